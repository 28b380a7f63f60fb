# Hands a batch's next step to a worker sooner than the default rate does.
history.transferProcessorMaxPollRPS:
  - value: 1000
frontend.enableServerVersionCheck:
  - value: false
