CREATE TEMP VIEW dpm_do_{number} AS SELECT 1 AS i;
CREATE TEMP TRIGGER dpm_on_do_{number} INSTEAD OF INSERT ON dpm_do_{number}
BEGIN
{statements}
END;
