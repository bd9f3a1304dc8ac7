(CAST({x} AS NUMERIC) = {x} AND abs(1.0 * {x}) < 1e8 AND length({x}) < 17 AND NOT glob('*[^0-9.-]*', {x}) AND NOT glob('*.???????*', {x}))
