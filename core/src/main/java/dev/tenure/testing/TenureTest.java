package dev.tenure.testing;

import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * Gives each test of a plain JUnit class a new in-memory H2, key store and clock. Tests, and the methods that run before and after
 * each, may take a {@link TenureKit}, a {@link dev.tenure.Tenure}, an {@code EntityManagerFactory}, and an {@code EntityManager} with
 * an open transaction, which Tenure's calls join. Spring tests do not need it.
 */
@Target(ElementType.TYPE)
@Retention(RetentionPolicy.RUNTIME)
@Inherited
@ExtendWith(FreshDatabase.class)
public @interface TenureTest {

    /** The entities. */
    Class<?>[] value();

    /** Settings of Tenure or Hibernate, each as {@code name=value}. */
    String[] properties() default {};
}
