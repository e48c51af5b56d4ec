package dev.tenure.internal.hibernate.capture;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;

/** What the listeners and hooks need to know of the factory whose writes they note. */
public interface CapturedFactory {
    /** The factory's property that holds it. */
    String PROPERTY = CapturedFactory.class.getName();

    /** The capture of a session's factory; null if that has no policies, and no key store with which to follow a new one. */
    static @Nullable WriteCapture capture(SharedSessionContractImplementor session) {
        return session.getFactory().getProperties().get(PROPERTY) instanceof CapturedFactory factory
                ? factory.capture()
                : null;
    }

    /** The same before a statement or a write of a table, by its text. */
    static @Nullable WriteCapture capture(SharedSessionContractImplementor session, String sql) {
        if (!(session.getFactory().getProperties().get(PROPERTY) instanceof CapturedFactory factory)) {
            return null;
        }
        // The statements that make the awaited schema cannot wait for it.
        if (factory.isWaiting()
                && SqlTokens.of(sql).stream()
                        .limit(1)
                        .noneMatch(first ->
                                Stream.of("create", "alter", "comment", "grant").anyMatch(first::is))) {
            factory.attachBefore(session, sql);
        }
        return factory.capture();
    }

    SessionFactoryImplementor factory();

    @Nullable
    WriteCapture capture();

    /** As it is known, without a look at the database. */
    Optional<Installation> installation();

    /** The same after a look, in which the factory joins a new installation that polices a table which matters. */
    Optional<Installation> installation(Sql sql, Predicate<TableName> matters);

    /** The newest catalog that this factory has seen; null while it has none. */
    @Nullable
    Catalog catalog();

    /** Whether rows may be written that a backfill has yet to reach. */
    boolean isAheadOfBackfill();

    /** Whether the policies are not in force yet, because the database or its schema was not there at the start. */
    boolean isWaiting();

    /** Puts the policies in force before a write of the tables that a text names. */
    void attachBefore(SharedSessionContractImplementor session, String tables);

    /** Rows that come after another node's change of policy get ids that show it, so that a receipt can tell them from older rows. */
    void writesUnder(Workspace space);
}
