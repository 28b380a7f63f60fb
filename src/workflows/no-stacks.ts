// The SDK takes a stack trace of every promise, for the Web UI's "Call Stack" tab, and that is a third of the time
// which this workflow costs. Its current details say more. The build has this run before the globals are frozen.
Error.stackTraceLimit = 0;
