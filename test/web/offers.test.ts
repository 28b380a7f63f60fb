import { matchOffers } from '../../src/web/new/offers';

const offer = (path, more = {}) => ({ content: path, path, ...more });
const matched = (names, ...drops) =>
  Object.fromEntries([...matchOffers(names, drops)].map(([name, { content }]) => [name, content]));

test('a file is found by its name, whatever folders and case the request writes', () => {
  const names = ['data/accounts.csv', 'C:\\Books\\LOC.csv', 'absent.csv'];
  expect(matched(names, [offer('accounts.csv'), offer('q1/loc.csv'), offer('notes.txt')])).toEqual({
    'data/accounts.csv': 'accounts.csv',
    'C:\\Books\\LOC.csv': 'q1/loc.csv',
  });
});

test('one file never stands for two of its name in different folders', () => {
  const names = ['east/accounts.csv', 'west/accounts.csv'];
  expect(matched(names, [offer('accounts.csv')])).toEqual({});
  expect(matched(names, [offer('q1/east/accounts.csv')])).toEqual({ 'east/accounts.csv': 'q1/east/accounts.csv' });
  expect(matched(names, [offer('accounts.csv', { chosenFor: names[1] })])).toEqual({ [names[1]]: 'accounts.csv' });
});

test('one name is not given either of two files that fit it equally', () => {
  expect(matched(['accounts.csv'], [offer('old/accounts.csv'), offer('new/accounts.csv')])).toEqual({});
});

test('a folder settles names that end alike', () => {
  const drop = [offer('q1/accounts.csv'), offer('q1/west/accounts.csv')];
  expect(matched(['accounts.csv', 'west/accounts.csv'], drop)).toEqual({
    'accounts.csv': 'q1/accounts.csv',
    'west/accounts.csv': 'q1/west/accounts.csv',
  });
  expect(matched(['accounts.csv'], drop)).toEqual({ 'accounts.csv': 'q1/accounts.csv' });
});

test('two ways of writing one path get the same file', () => {
  expect(Object.keys(matched(['./data/a.csv', 'data\\a.csv'], [offer('a.csv')]))).toHaveLength(2);
});

test('a mended file takes the place of the one dropped before', () => {
  const drops = [[offer('q1/data/a.csv'), offer('q1/data/b.csv')], [offer('a.csv')]];
  expect(matched(['data/a.csv', 'data/b.csv'], ...drops)).toEqual({
    'data/a.csv': 'a.csv',
    'data/b.csv': 'q1/data/b.csv',
  });
});
