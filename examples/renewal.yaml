# yaml-language-server: $schema=../schema/request.schema.json
name: January renewals
variables:
  edm: { lookup: exposure, name: RENEWALS_2027 }
  books:
    lookup: portfolio
    exposure: '{{edm}}'
    name: [AL, AR, CA, CO, FL, GA, HI, IL, LA, MA, MO, MS, NC, NJ, NY, OK, OR, SC, TX, WA]
  perils:
    - profile: { lookup: modelProfile, name: US Earthquake }
      rates: { lookup: eventRateScheme, name: US Earthquake rates }
    - profile: { lookup: modelProfile, name: US Hurricane }
      rates: { lookup: eventRateScheme, name: US Hurricane rates }
    - profile: { lookup: modelProfile, name: US Flood }
      rates: { lookup: eventRateScheme, name: US Flood rates }
  losses: { lookup: outputProfile, name: Standard losses }
  currency: { code: USD, scheme: RMS, vintage: RL25, asOfDate: '2026-01-15' }
  geo: { geoLicenseType: '0', aggregateTriggerEnabled: false, skipPrevGeocoded: true }
tasks:
  - label: geocode
    operationUri: /platform/geohaz/v1/jobs
    forEach: { book: '{{books}}' }
    requestBody:
      resourceType: portfolio
      resourceUri: /platform/riskdata/v1/exposures/{{edm}}/portfolios/{{book}}
      settings: { layers: [{ type: geocode, name: geocode, engineType: RL, version: '25.0', layerOptions: '{{geo}}' }] }
  - label: model
    operationUri: /platform/model/v1/jobs
    dependsOn: [geocode]
    forEach: { book: '{{books}}', peril: '{{perils}}' }
    requestBody:
      type: DLM
      resourceType: portfolio
      resourceUri: /platform/riskdata/v1/exposures/{{edm}}/portfolios/{{book}}
      settings:
        name: '{{book.name}} {{peril.profile.name}}'
        modelProfileId: '{{peril.profile}}'
        eventRateSchemeId: '{{peril.rates}}'
        outputProfileId: '{{losses}}'
        currency: '{{currency}}'
  - label: group
    operationUri: /platform/grouping/v1/jobs
    forEach: { book: '{{books}}' }
    requestBody:
      resourceType: analyses
      resourceUris: ['/platform/riskdata/v1/analyses/{{$.model.output[*].analysisId}}']
      settings:
        analysisName: '{{book.name}} all perils'
        currency: '{{currency}}'
        numOfSimulations: 50000
        simulateToPLT: false
        propagateDetailedLosses: false
        regionPerilSimulationSet: []
  - label: export
    operationUri: /platform/export/v1/jobs
    requestBody:
      exportType: RDM
      resourceType: analyses
      resourceUris: ['/platform/riskdata/v1/analyses/{{$.group.output[*].analysisId}}']
      settings: { rdmName: RENEWALS_RDM, fileExtension: BAK, sqlVersion: '2019' }
