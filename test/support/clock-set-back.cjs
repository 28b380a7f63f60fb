// Loaded into a process with --require: SIGUSR2 sets its wall clock back by an hour.
let shiftMs = 0;
const RealDate = Date;
const now = () => RealDate.now() + shiftMs;
globalThis.Date = new Proxy(RealDate, {
  construct: (target, values) => new target(...(values.length > 0 ? values : [now()])),
  get: (target, field) => (field === 'now' ? now : target[field]),
});
process.on('SIGUSR2', () => {
  shiftMs -= 3_600_000;
  console.log('The clock was set back.');
});
