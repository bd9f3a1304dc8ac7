UPDATE dpm_marks SET taken_before = taken, taken = max(taken, coalesce((SELECT max(rowid) FROM {table}), 0))
WHERE n = {slot}
