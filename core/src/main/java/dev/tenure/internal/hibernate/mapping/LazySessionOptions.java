package dev.tenure.internal.hibernate.mapping;

import dev.tenure.internal.database.jdbc.Sql;
import jakarta.annotation.Nullable;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.Objects;
import java.util.Set;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.type.descriptor.WrapperOptions;

/**
 * The options that Hibernate's types need in order to bind and read a value outside a session. A session is opened only
 * for a type that asks for one, as a user type may.
 */
public final class LazySessionOptions implements AutoCloseable {
    private static final Set<String> NEED_SESSION = Set.of("getSession", "getLobCreator");

    private final SessionFactoryImplementor factory;
    private final Sql sql;
    private @Nullable SessionImplementor session;

    public LazySessionOptions(SessionFactoryImplementor factory, Sql sql) {
        this.factory = factory;
        this.sql = sql;
    }

    public WrapperOptions get() {
        return (WrapperOptions) Proxy.newProxyInstance(
                WrapperOptions.class.getClassLoader(),
                new Class<?>[] {WrapperOptions.class},
                (proxy, method, arguments) -> {
                    try {
                        return method.invoke(
                                NEED_SESSION.contains(method.getName()) ? session() : factory.getWrapperOptions(),
                                arguments);
                    } catch (InvocationTargetException e) {
                        throw Objects.requireNonNullElse(e.getCause(), e);
                    }
                });
    }

    /** On Tenure's connection, so that it waits for no other. */
    SessionImplementor session() {
        if (session == null) {
            session = sql.with(
                    "open a session",
                    connection -> factory.withOptions()
                            .connection(connection)
                            .autoJoinTransactions(false)
                            .openSession()
                            .unwrap(SessionImplementor.class));
        }
        return session;
    }

    @Override
    public void close() {
        if (session != null) {
            session.close();
        }
    }
}
