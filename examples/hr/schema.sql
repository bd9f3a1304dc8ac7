CREATE TABLE "Department" (
  id integer PRIMARY KEY,
  "Name" text NOT NULL,
  "HeadId" integer
);
CREATE TABLE "Employee" (
  id integer PRIMARY KEY,
  "FullName" text NOT NULL,
  "DeptId" integer REFERENCES "Department" (id),
  active boolean NOT NULL
);
CREATE TABLE "Mentors" (
  mentor integer NOT NULL REFERENCES "Employee" (id),
  mentee integer NOT NULL REFERENCES "Employee" (id)
);
