SELECT {keys}{value}, row_number() OVER () FROM (
  SELECT {keys}{parts}
  FROM {view} {groups}
){halves}
