{left} || char(1) {operator} ({right} || char(1)) COLLATE RTRIM
