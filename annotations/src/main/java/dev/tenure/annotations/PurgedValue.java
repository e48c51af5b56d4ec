package dev.tenure.annotations;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** What an attribute holds once it is purged, in place of NULL. */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.FIELD, ElementType.METHOD})
public @interface PurgedValue {

    /**
     * The value as its column stores it, or the name of an enum constant. Each <code>{random}</code> becomes 16 random
     * characters, which keeps a unique column unique.
     */
    String value();
}
