-- The types whose text depends on a setting that this session has changed.
SELECT '^(' || concat_ws('|',
  CASE WHEN current_setting('extra_float_digits')::int < 1 THEN '(double precision|real|point)(..)?' END,
  CASE WHEN current_setting('IntervalStyle') <> 'postgres' THEN 'interval(..)?' END,
  CASE WHEN scale(0::money::numeric) = 2 AND concat(1234.5::money) <> '$1,234.50' THEN 'money(..)?' END,
  CASE WHEN current_setting('bytea_output') <> 'hex' THEN 'bytea..' END,
  CASE WHEN current_setting('DateStyle') !~ '^ISO' THEN '(date|timestamp .* zone)..|(date|ts|tstz)(multi)?range(..)?' END,
  CASE WHEN current_setting('TimeZone') !~ '^(Etc/)?(UTC|GMT)$' THEN 'timestamp with time zone..|tstz(multi)?range(..)?' END
) || ')$' AS types
