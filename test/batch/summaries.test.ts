import { asSummary } from '../../src/batch/contract';

test.each(['model[1] (model): submit', 'coast_wind (model): wait for job 12', 'Mill & Co!'])(
  "Temporal's timeline, which shows no Markdown, gets %j as it is",
  (text) => expect(asSummary(text)).toBe(text),
);

test.each([
  ['[here](http://127.0.0.1)', '[here\\](http://127.0.0.1)'],
  ['_a_ *b* `c` <i> &amp;', '\\_a\\_ \\*b\\* \\`c\\` \\<i\\> \\&amp;'],
])('%j stays text where Markdown is shown', (text, escaped) => expect(asSummary(text)).toBe(escaped));
