-- tenure:migration
alter table customer rename column fax to phone;
