package dev.tenure.internal.hibernate.session;

import dev.tenure.TenureSettings;
import dev.tenure.internal.database.DatabaseSession;
import dev.tenure.internal.database.jdbc.Transactions;
import jakarta.annotation.Nullable;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.hibernate.engine.config.spi.ConfigurationService;
import org.hibernate.engine.jdbc.connections.spi.ConnectionProvider;
import org.hibernate.engine.spi.SessionFactoryImplementor;

/**
 * Finds the URL and the login by which a session factory reaches its database, because a dump needs connections of its
 * own.
 */
public record BackupAddress(SessionFactoryImplementor factory, Transactions transactions) {
    public String url() {
        // The factory's own properties have the password masked.
        Map<String, Object> settings = factory.getServiceRegistry()
                .requireService(ConfigurationService.class)
                .getSettings();
        String given =
                Objects.toString(settings.get(TenureSettings.BACKUP_URL), "").strip();
        if (!given.isEmpty()) {
            return given;
        }
        String password = ofPool().or(
                        () -> Stream.of("jakarta.persistence.jdbc.password", "hibernate.connection.password")
                                .map(settings::get)
                                .filter(Objects::nonNull)
                                .map(String::valueOf)
                                .findFirst())
                .orElse(null);
        return transactions.run(sql -> new DatabaseSession(sql).url(password));
    }

    /** JDBC has no way to ask for it, but nearly every pool and driver has this getter. */
    private Optional<String> ofPool() {
        ConnectionProvider provider = factory.getServiceRegistry().getService(ConnectionProvider.class);
        Object source = provider != null && provider.isUnwrappableAs(DataSource.class)
                ? provider.unwrap(DataSource.class)
                : null;
        for (int depth = 0; source != null && depth < 4; depth++) {
            if (property(source, "getPassword") instanceof String password) {
                return Optional.of(password);
            }
            source = property(source, "getTargetDataSource");
        }
        return Optional.empty();
    }

    private static @Nullable Object property(Object bean, String getter) {
        try {
            return bean.getClass().getMethod(getter).invoke(bean);
        } catch (ReflectiveOperationException absent) {
            return null;
        }
    }
}
