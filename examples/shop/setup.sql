CREATE TABLE employees (id integer PRIMARY KEY, name text NOT NULL, boss integer REFERENCES employees (id));
CREATE TABLE customers (id integer PRIMARY KEY, name text NOT NULL, email text, phone text);
CREATE TABLE orders (id integer PRIMARY KEY, customer integer, seller integer NOT NULL, total numeric(8, 2), shipped date);
INSERT INTO employees VALUES (1, 'Ann', NULL);
INSERT INTO employees VALUES (2, 'Bob', 1);
INSERT INTO employees VALUES (3, 'Cy', 2), (4, 'Dee', 2);
INSERT INTO customers VALUES
  (1, 'Eli Moss', 'eli@example.org', NULL), (2, 'E. Moss', 'eli@example.org', '555-0101'),
  (3, 'Moss, Eli', NULL, '555-0101'), (4, 'Fay Lund', NULL, NULL), (5, 'Gus Roy', 'gus@example.org', NULL);
INSERT INTO orders VALUES
  (10, 1, 3, 25.86, '2025-03-01'), (11, 2, 4, 9.91, NULL), (12, 9, 3, 40, '2025-03-02'),
  (13, 4, 2, NULL, '2025-03-04'), (14, 8, 4, 12.5, NULL);
