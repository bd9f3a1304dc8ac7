EXIT WHEN resumptions_left = 0;
resumptions_left := resumptions_left - 1;
{statements}
