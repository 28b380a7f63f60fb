const NAMES = new Intl.DisplayNames('en', { type: 'currency' });

/** An id is the code read as a number, so that it is the same with any version of Node. */
export const CURRENCIES = Intl.supportedValuesOf('currency').map((currencyCode) => ({
  currencyId: parseInt(currencyCode, 36),
  currencyCode,
  currencyName: NAMES.of(currencyCode) ?? currencyCode,
}));

export const CURRENCY_SCHEMES = [
  { currencySchemeCode: 'RMS', currencySchemeName: 'RMS Default', isDefault: true },
  { currencySchemeCode: 'PLAN', currencySchemeName: 'Planning rates', isDefault: null },
].map((scheme) => ({ ...scheme, anchorCurrencyCode: 'USD', isActive: true }));

/** As on a tenant, a scheme and vintage can come twice. */
export const CURRENCY_VINTAGES = [
  { currencySchemeCode: 'RMS', vintage: 'RL25', effectiveDate: '2026-01-15T00:00:00Z' },
  { currencySchemeCode: 'RMS', vintage: 'RL23', effectiveDate: '2023-06-01T00:00:00Z' },
  { currencySchemeCode: 'PLAN', vintage: 'RL25', effectiveDate: '2025-10-01T00:00:00Z' },
  { currencySchemeCode: 'PLAN', vintage: 'Y2027', effectiveDate: '2026-09-30T00:00:00Z' },
  { currencySchemeCode: 'PLAN', vintage: 'Y2027', effectiveDate: '2026-11-30T00:00:00Z' },
];
