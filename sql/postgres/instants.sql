CASE WHEN substr(x, 3, 1) = ':' AND substr(y, 3, 1) = ':'
      THEN pg_temp.dpm_instant('2000-01-01 ' || x) - pg_temp.dpm_instant('2000-01-01 ' || y)
      ELSE pg_temp.dpm_instant(x) - pg_temp.dpm_instant(y) END
