CREATE TEMP VIEW dpm_take_{number} AS SELECT 1 AS i;
CREATE TEMP TRIGGER dpm_on_take_{number} INSTEAD OF INSERT ON dpm_take_{number}
BEGIN
{statements}
END;
