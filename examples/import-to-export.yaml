# yaml-language-server: $schema=../schema/request.schema.json
# From a cedant's files to an RDM: perilflow run examples/import-to-export.yaml
name: Example Mutual, from files to RDM
settings: { strict: true }
variables:
  edm: { lookup: exposure, name: DEMO_EDM }
  perils:
    - profile: { lookup: modelProfile, name: US Earthquake }
      rates: { lookup: eventRateScheme, name: US Earthquake rates }
    - profile: { lookup: modelProfile, name: US Hurricane }
      rates: { lookup: eventRateScheme, name: US Hurricane rates }
  losses: { lookup: outputProfile, name: Standard losses }
  currency: { code: USD, scheme: RMS, vintage: RL25, asOfDate: '2026-01-15' }
tasks:
  - label: portfolio
    operationUri: /platform/riskdata/v1/exposures/{{edm}}/portfolios
    requestBody: { portfolioName: Example Mutual 2027, portfolioNumber: EXMUT-27 }

  - label: import
    operationUri: /platform/import/v1/jobs
    dependsOn: [portfolio]
    files: { accountsFile: data/accounts.csv, locationsFile: data/locations.csv }
    requestBody:
      importType: MRI
      resourceUri: '{{$.portfolio.output.uri}}'
      settings: {}

  - label: geocode
    operationUri: /platform/geohaz/v1/jobs
    dependsOn: [import]
    requestBody:
      resourceType: portfolio
      resourceUri: '{{$.portfolio.output.uri}}'
      settings:
        layers:
          - type: geocode
            name: geocode
            engineType: RL
            version: '25.0'
            layerOptions: { geoLicenseType: '0', aggregateTriggerEnabled: false, skipPrevGeocoded: true }

  - label: model
    operationUri: /platform/model/v1/jobs
    dependsOn: [geocode]
    forEach: { peril: '{{perils}}' }
    requestBody:
      type: DLM
      resourceType: portfolio
      resourceUri: '{{$.portfolio.output.uri}}'
      settings:
        name: Example Mutual {{peril.profile.name}}
        modelProfileId: '{{peril.profile}}'
        eventRateSchemeId: '{{peril.rates}}'
        outputProfileId: '{{losses}}'
        currency: '{{currency}}'

  - label: group
    operationUri: /platform/grouping/v1/jobs
    dependsOn: [model]
    requestBody:
      resourceType: analyses
      resourceUris: ['/platform/riskdata/v1/analyses/{{$.model.output[*].analysisId}}']
      settings:
        analysisName: Example Mutual all perils
        currency: '{{currency}}'
        numOfSimulations: 50000
        simulateToPLT: false
        propagateDetailedLosses: false
        regionPerilSimulationSet: []

  - label: export
    operationUri: /platform/export/v1/jobs
    dependsOn: [group]
    requestBody:
      exportType: RDM
      resourceType: analyses
      resourceUris: ['/platform/riskdata/v1/analyses/{{$.group.output.analysisId}}']
      settings: { rdmName: EXAMPLE_MUTUAL_RDM, fileExtension: BAK, sqlVersion: '2019' }
