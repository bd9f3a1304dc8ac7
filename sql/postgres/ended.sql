-- A resumption that fired nothing has ended the chase.
IF NOT true = ANY (grown) THEN resumed := {most}; END IF;
