# yaml-language-server: $schema=https://raw.githubusercontent.com/Azure/azure-dev/main/schemas/v1.0/azure.yaml.json
name: fanfold
requiredVersions:
  azd: ">= 1.23.15"

infra:
  provider: bicep
  layers:
    - name: app
      path: infra/app
    - name: events
      path: infra/events

services:
  fanfold:
    host: function
    project: .
    # As "ts", azd would zip the checkout by rules of its own. This way it uploads our zip as it is.
    language: custom
    dist: fanfold.zip
    remoteBuild: false
    hooks:
      prepackage:
        run: scripts/package.js

workflows:
  up:
    - azd: provision app
    - azd: deploy fanfold
    - azd: provision events
