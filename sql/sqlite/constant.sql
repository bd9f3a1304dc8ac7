(SELECT iif(CAST(t AS INTEGER) || '' = t, CAST(t AS INTEGER), t) FROM (SELECT {x} AS t))
