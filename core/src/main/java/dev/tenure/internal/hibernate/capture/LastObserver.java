package dev.tenure.internal.hibernate.capture;

import jakarta.annotation.Nullable;
import java.lang.reflect.Field;
import java.util.List;
import org.hibernate.resource.transaction.backend.jdbc.internal.JdbcResourceLocalTransactionCoordinatorImpl;
import org.hibernate.resource.transaction.spi.TransactionCoordinator;
import org.hibernate.resource.transaction.spi.TransactionObserver;

/**
 * Tells whether Hibernate commits as soon as an observer has returned. Its own coordinator for JDBC transactions calls the observers in
 * order and then commits the connection, but shows nobody that order.
 */
final class LastObserver {
    private static final @Nullable Field OBSERVERS = observers();

    private LastObserver() {}

    /** False under JTA, and wherever it cannot be told. */
    static boolean is(TransactionObserver observer, TransactionCoordinator coordinator) {
        try {
            return OBSERVERS != null
                    && coordinator.getClass() == JdbcResourceLocalTransactionCoordinatorImpl.class
                    && OBSERVERS.get(coordinator) instanceof List<?> all
                    && all.indexOf(observer) == all.size() - 1
                    && !all.isEmpty();
        } catch (IllegalAccessException e) {
            return false;
        }
    }

    private static @Nullable Field observers() {
        try {
            Field field = JdbcResourceLocalTransactionCoordinatorImpl.class.getDeclaredField("observers");
            return field.trySetAccessible() ? field : null;
        } catch (NoSuchFieldException e) {
            return null;
        }
    }
}
