package dev.tenure.annotations;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Repeatable;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Says when values of an entity must be gone, from the live tables and from every backup.
 *
 * <p>Goes on an entity or a mapped superclass. Where several policies cover a value the earliest date counts;
 * retention delays it and a hold stops it.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
@Repeatable(PurgePolicy.List.class)
public @interface PurgePolicy {

    /** Unique among all policies. Reports and the ledger show it. */
    String name();

    /** The anchor: a path to a date attribute. Through a to-many step it is the latest date. */
    String from() default "";

    /** The anchor to use while {@link #from} is null, in the same form. */
    String orFrom() default "";

    /** An ISO-8601 period or duration, such as {@code P5Y}. Without it, values go only on erasure. */
    String after() default "";

    /**
     * A period such as {@code P30D}. The covered values of a row that the application deletes leave old backups that long after the
     * delete at the latest, whatever {@link #when} says, unless they are retained or held.
     */
    String afterDelete() default "";

    /** Where the count starts. */
    StartAt startAt() default StartAt.ANCHOR;

    /** An HQL condition on the entity. While it is false the policy sets no date. */
    String when() default "";

    /** The covered attributes. Paths reach into embeddables and included entities. Empty means the whole row. */
    String[] attributes() default {};

    /** Covers all attributes but these. A row with an excluded attribute stays, and so does its id. */
    String[] exclude() default {};

    /** Associations whose rows belong to the record. The entity must own them. */
    String[] include() default {};

    /** What a null anchor means. */
    IfNull ifNull() default IfNull.WAIT;

    /** Which values share a key. */
    KeyScope keys() default KeyScope.RECORD;

    /** Holds repeated policies. */
    @Documented
    @Retention(RetentionPolicy.RUNTIME)
    @Target(ElementType.TYPE)
    @interface List {
        /** The policies. */
        PurgePolicy[] value();
    }
}
