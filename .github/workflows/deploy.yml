# Signs in by OIDC, so the repository holds no Azure credential. docs/azure.md has the setup.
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
    # A closed network needs a runner inside it.
    runs-on: ${{ vars.FANFOLD_RUNNER || 'ubuntu-latest' }}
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
      FANFOLD_ALWAYS_READY: ${{ vars.FANFOLD_ALWAYS_READY }}
      FANFOLD_DATA_ACCOUNT: ${{ vars.FANFOLD_DATA_ACCOUNT }}
      FANFOLD_EVENT_TOPIC: ${{ vars.FANFOLD_EVENT_TOPIC }}
      FANFOLD_SOURCES: ${{ vars.FANFOLD_SOURCES }}
      FANFOLD_WEBHOOK: ${{ secrets.FANFOLD_WEBHOOK }}
      FANFOLD_WEBHOOK_SECRET: ${{ secrets.FANFOLD_WEBHOOK_SECRET }}
      FANFOLD_NETWORK: ${{ vars.FANFOLD_NETWORK }}
      FANFOLD_NETWORK_RANGE: ${{ vars.FANFOLD_NETWORK_RANGE }}
      FANFOLD_APP_SUBNET: ${{ vars.FANFOLD_APP_SUBNET }}
      FANFOLD_ENDPOINT_SUBNET: ${{ vars.FANFOLD_ENDPOINT_SUBNET }}
      FANFOLD_DNS_ZONE_GROUP: ${{ vars.FANFOLD_DNS_ZONE_GROUP }}
      FANFOLD_ALLOWED_ADDRESSES: ${{ vars.FANFOLD_ALLOWED_ADDRESSES }}
      FANFOLD_ENTRA_CLIENT_ID: ${{ vars.FANFOLD_ENTRA_CLIENT_ID }}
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
