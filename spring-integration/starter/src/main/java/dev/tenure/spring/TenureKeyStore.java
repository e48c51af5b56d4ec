package dev.tenure.spring;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.beans.factory.annotation.Qualifier;

/**
 * Marks the {@code DataSource} bean of the key store, a PostgreSQL database of its own. The bean is injected only where this
 * qualifier asks for it, so the application's own {@code DataSource} is still configured and used.
 */
@Target({ElementType.METHOD, ElementType.FIELD, ElementType.PARAMETER, ElementType.TYPE})
@Retention(RetentionPolicy.RUNTIME)
@Qualifier
public @interface TenureKeyStore {

    /** The persistence unit whose keys it holds, where there are several. */
    String value() default "";
}
