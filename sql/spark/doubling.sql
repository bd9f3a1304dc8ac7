-- {name} grows by strides, which start as single steps. Each round doubles them, unless that would give too many.
BEGIN
  DECLARE v_tick, v_stride INT DEFAULT 1;
  DECLARE v_doubles BOOLEAN;
  WHILE EXISTS (SELECT 1 FROM {table} WHERE t = '{name}' AND came = v_tick) DO
    SET v_doubles = {doubles};
{insert}
    SET (v_tick, v_stride) = (SELECT v_tick + 1, if(v_doubles, v_tick + 1, v_stride));
  END WHILE;
END;
