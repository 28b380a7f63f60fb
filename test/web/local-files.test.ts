import { parse } from 'yaml';
import { localPathsIn, withFileIds } from '../../src/web/new/local-files';

const WRITINGS = {
  JSON: '{"files": {"accountsFile": "in/my book.csv",\n"mappingFile":"0a1b"}}',
  'block YAML': 'files:\n  accountsFile: in/my book.csv # from the broker\n  mappingFile: 0a1b\n',
  'flow YAML': 'files: { mappingFile: 0a1b, accountsFile: in/my book.csv }',
  'quoted YAML with CRLF': "files:\r\n  accountsFile: 'in/my book.csv'\r\n  mappingFile: '0a1b'\r\n",
};

test.each(Object.entries(WRITINGS))('in %s, a path becomes its id, and an id and the lines stay', (_, text) => {
  expect(localPathsIn(text)).toEqual(['in/my book.csv']);
  const sent = withFileIds(text, new Map([['in/my book.csv', '123']]));
  expect(parse(sent)).toEqual({ files: { accountsFile: '123', mappingFile: '0a1b' } });
  expect(sent.split('\n')).toHaveLength(text.split('\n').length);
});
