package dev.tenure.annotations;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * This row is about another, so erasing, holding or exporting that one reaches this row too.
 *
 * <p>Goes on a to-one attribute, or with {@link #value} on a plain attribute that has no association or foreign key.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.FIELD, ElementType.METHOD})
public @interface DataSubject {
    /** For a plain attribute, the entity whose id it holds. */
    Class<?> value() default void.class;

    /** The unique attribute of that entity which it holds in place of the id, such as {@code username}. */
    String by() default "";
}
