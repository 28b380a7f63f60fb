# A whole cycle, from exposure files to an RDM. The names of the server and the profiles are the sandbox's.
cycle: First quarter
currency: { code: USD, scheme: RMS, vintage: RL25 } # the as-of date is looked up
geocode: { version: '25.0', hazards: [earthquake, windstorm] }

edms:
  - { name: Q1_27, server: databridge-1 }

portfolios:
  - { edm: Q1_27, name: Coast, accounts: data/accounts.csv, locations: data/locations.csv }
  - { edm: Q1_27, name: Coast clinics, from: Coast, where: 'accountName LIKE "*Clinics"' }

treaties:
  - name: QS 30
    type: Quota Share
    attachmentLevel: Location
    occurrenceLimit: 50000000
    percentageCovered: 30
    effectiveDate: 2027-01-01
    expirationDate: 2027-12-31

analyses:
  - name: Coast wind
    portfolio: Coast
    modelProfile: US Hurricane
    eventRateScheme: US Hurricane rates
    outputProfile: Standard losses
    treaties: [QS 30]
    tags: [Q1_27]
  - { name: Coast flood, portfolio: Coast, modelProfile: US Flood HD, outputProfile: Standard losses }

groups:
  - { name: Coast all perils, members: [Coast wind, Coast flood] }

approve: before analyses
export: { rdm: Q1_27_RDM, server: databridge-1 }
results: { perspectives: [GU, GR] }
