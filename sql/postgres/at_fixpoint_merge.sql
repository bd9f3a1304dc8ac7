IF {condition} THEN
{statements}
  CONTINUE;
END IF;
