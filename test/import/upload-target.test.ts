import { uploadTargetOf } from '../../src/platform/upload';

const PARAMS = { accessKeyId: 'id', secretAccessKey: 'secret', sessionToken: 'token', region: 'eu-west-1' };

function targetAt(uploadUrl, params = {}) {
  const encoded = Object.entries({ ...PARAMS, ...params }).map(([name, value]) => [name, btoa(value)]);
  const fileUri = 'platform/import/v1/folders/6/files/91';
  return uploadTargetOf({ fileUri, uploadUrl, presignParams: Object.fromEntries(encoded) }, 'accountsFile');
}

test.each([
  ['https://books.s3.amazonaws.com/mri/a.csv', 'books', 'eu-west-1'],
  ['https://my.s3.books.s3.amazonaws.com/mri/a.csv', 'my.s3.books', 'eu-west-1'],
  ['https://books.s3.us-east-2.amazonaws.com/mri/a.csv', 'books', 'us-east-2'],
  ['https://books.s3-us-gov-west-1.amazonaws.com/mri/a.csv', 'books', 'us-gov-west-1'],
  ['https://books.s3.dualstack.ap-southeast-2.amazonaws.com/mri/a.csv', 'books', 'ap-southeast-2'],
  ['https://books.s3.cn-north-1.amazonaws.com.cn/mri/a.csv', 'books', 'cn-north-1'],
  ['https://s3.amazonaws.com/my.books/mri/a.csv', 'my.books', 'eu-west-1'],
  ['https://s3.eu-central-1.amazonaws.com/books/mri/a.csv?x=1', 'books', 'eu-central-1'],
])('%s is in the bucket %s, in %s', (url, bucket, region) => {
  const credentials = { accessKeyId: 'id', secretAccessKey: 'secret', sessionToken: 'token' };
  expect(targetAt(url)).toEqual({ fileId: '91', bucket, key: 'mri/a.csv', region, credentials });
});

test.each(['http://127.0.0.1:9000', 'https://books.s3.amazonaws.com.example.com'])(
  '%s is a path-style endpoint',
  (endpoint) => {
    expect(targetAt(`${endpoint}/uploads/mri/a.csv`)).toMatchObject({ endpoint, bucket: 'uploads', key: 'mri/a.csv' });
  },
);

test.each([
  ['a%20b+c%C3%A9.csv', 'a b+cé.csv'],
  ['100%.csv', '100%.csv'],
])('the path %s is the key %s', (path, key) => {
  expect(targetAt(`https://books.s3.amazonaws.com/${path}`).key).toBe(key);
});

test.each([
  ['no URL', undefined, {}],
  ['a URL that is not HTTP', 's3://books/mri/a.csv', {}],
  ['no key', 'https://s3.amazonaws.com/books', {}],
  ['no secret', 'https://books.s3.amazonaws.com/a.csv', { secretAccessKey: '' }],
])('a folder with %s is refused', (_, url, params) => {
  expect(() => targetAt(url, params)).toThrow('no usable place for the accountsFile');
});
