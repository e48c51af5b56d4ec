package dev.tenure.support;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Runs a test on PostgreSQL, by a role that only owns the database, in the long suite. It takes an {@link App}. */
@Target(ElementType.METHOD)
@Retention(RetentionPolicy.RUNTIME)
@Tag(Suite.LONG)
@DisabledIfSystemProperty(named = "database", matches = "H2")
@ParameterizedTest(name = "{0}")
@MethodSource("dev.tenure.support.Apps#postgresAsOwner")
public @interface OnPostgresAsOwner {}
