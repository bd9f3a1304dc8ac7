UPDATE pg_temp.dpm_state
SET resumption = resumption + 1, watermark = chr(1) || 'r' || lpad((resumption + 1)::text, 5, '0')
