package dev.tenure.spring;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Declares that a Flyway migration in Java changes a policed table, as the comment {@code tenure:migration} does in SQL. */
@Target(ElementType.TYPE)
@Retention(RetentionPolicy.RUNTIME)
public @interface TenureMigration {

    /** Each rename that it makes, as {@code table=new} or {@code table.column=new}. */
    String[] renamed() default {};
}
