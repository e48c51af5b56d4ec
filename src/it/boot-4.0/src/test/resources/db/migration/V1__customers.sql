create table customer (id bigint primary key, name varchar(255), email varchar(255), left_on date, fax varchar(20));
