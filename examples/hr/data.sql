INSERT INTO "Department" VALUES (10, 'Research', 1), (20, 'Sales', NULL);
INSERT INTO "Employee" VALUES
  (1, 'Ann', 10, true), (2, 'Bob', 10, true), (3, 'Cy', 20, true), (4, 'Dee', 20, true),
  (5, 'Eli', NULL, true), (6, 'Fay', NULL, true), (7, 'Gus', 10, false);
INSERT INTO "Mentors" VALUES (1, 3);
