# Signs in by OIDC, so the repository holds no secret. docs/azure.md has the setup.
name: Deploy

on: workflow_dispatch

permissions:
  contents: read

concurrency: deploy

jobs:
  checks:
    uses: ./.github/workflows/checks.yml

  deploy:
    needs: checks
    runs-on: ubuntu-latest
    timeout-minutes: 45
    environment: azure
    permissions:
      contents: read
      id-token: write
    env:
      AZURE_CLIENT_ID: ${{ vars.AZURE_CLIENT_ID }}
      AZURE_TENANT_ID: ${{ vars.AZURE_TENANT_ID }}
      AZURE_SUBSCRIPTION_ID: ${{ vars.AZURE_SUBSCRIPTION_ID }}
      AZURE_RESOURCE_GROUP: ${{ vars.AZURE_RESOURCE_GROUP }}
      AZURE_LOCATION: ${{ vars.AZURE_LOCATION }}
      AZURE_ENV_NAME: ${{ vars.AZURE_ENV_NAME }}
      FANFOLD_MAXIMUM_INSTANCES: ${{ vars.FANFOLD_MAXIMUM_INSTANCES }}
      FANFOLD_SOFT_DELETE_DAYS: ${{ vars.FANFOLD_SOFT_DELETE_DAYS }}
      FANFOLD_DEPLOYER_UPLOADS: "false"
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 22
          cache: npm
      - uses: Azure/setup-azd@v2
      - run: npm ci
      - run: azd auth login --client-id "$AZURE_CLIENT_ID" --tenant-id "$AZURE_TENANT_ID" --federated-credential-provider github
      - run: azd up --no-prompt
      - name: Ask the app for its health
        run: curl --fail --silent --show-error --retry 5 --retry-all-errors "$(azd env get-value FANFOLD_URL)/api/health"
