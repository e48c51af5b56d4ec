package dev.tenure.annotations;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Repeatable;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Says how long a record must be kept. No purge or erasure takes it before then, and deleting any part of it first
 * puts a snapshot in the archive.
 *
 * <p>Goes on an entity or a mapped superclass. Where several policies cover a value the latest date counts.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
@Repeatable(RetainPolicy.List.class)
public @interface RetainPolicy {

    /** Unique among all policies. Reports and the ledger show it. */
    String name();

    /** The anchor: a path to a date attribute. Through a to-many step it is the latest date. */
    String from() default "";

    /** The anchor to use while {@link #from} is null, in the same form. */
    String orFrom() default "";

    /** An ISO-8601 period or duration, such as {@code P10Y}. Without it, retention is permanent. */
    String period() default "";

    /** Where the count starts. */
    StartAt startAt() default StartAt.ANCHOR;

    /** An HQL condition on the entity. While it is false the record is not retained. */
    String when() default "";

    /** The covered attributes. Paths reach into embeddables and included entities. Empty means the whole row. */
    String[] attributes() default {};

    /** Covers all attributes but these. */
    String[] exclude() default {};

    /** Associations whose rows belong to the record. */
    String[] include() default {};

    /** Whether every update of a covered value is archived too, which keeps the full history. */
    boolean exact() default false;

    /** Holds repeated policies. */
    @Documented
    @Retention(RetentionPolicy.RUNTIME)
    @Target(ElementType.TYPE)
    @interface List {
        /** The policies. */
        RetainPolicy[] value();
    }
}
