package dev.tenure.samples.benchmark;

import com.zaxxer.hikari.HikariDataSource;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.internal.engine.EngineHostProvider;
import dev.tenure.internal.engine.RetentionEngine;
import java.time.Clock;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.LongStream;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;

/** One variant of the application on a database of its own. All have the same pool and the same Hibernate settings. */
final class Site implements AutoCloseable {
    static final LocalDate TODAY = LocalDate.of(2025, 1, 1);

    private final Variant variant;
    private final HikariDataSource pool = new HikariDataSource();
    private final SessionFactory factory;
    private final Model model;
    private final Class<?> root;

    Site(Model model, Variant variant, String url, String schemaAction, Map<String, Object> keys) {
        this.model = model;
        this.variant = variant;
        this.root = model.classes(variant).get(0);
        pool.setJdbcUrl(url);
        pool.setMaximumPoolSize(8);
        Configuration configuration = new Configuration();
        model.classes(variant).forEach(configuration::addAnnotatedClass);
        configuration
                .getProperties()
                .putAll(Map.of(
                        "jakarta.persistence.nonJtaDataSource",
                        pool,
                        "hibernate.hbm2ddl.auto",
                        schemaAction,
                        "hibernate.jdbc.batch_size",
                        "50",
                        "hibernate.order_inserts",
                        "true",
                        "hibernate.integration.envers.enabled",
                        String.valueOf(variant == Variant.ENVERS),
                        TenureSettings.CLOCK,
                        clock()));
        configuration.getProperties().putAll(variant.isTenure() ? keys : Map.of());
        factory = configuration.buildSessionFactory();
    }

    static Clock clock() {
        return Clock.fixed(TODAY.atStartOfDay(ZoneOffset.UTC).toInstant(), ZoneOffset.UTC);
    }

    Variant variant() {
        return variant;
    }

    SessionFactory factory() {
        return factory;
    }

    Tenure tenure() {
        return Tenure.of(factory);
    }

    /** What the command line would work with. */
    RetentionEngine engine() {
        return ((EngineHostProvider) tenure()).host().engine().orElseThrow();
    }

    void insert(long first, int count) {
        factory.inTransaction(session ->
                LongStream.range(first, first + count).forEach(record -> model.persist(session, variant, record)));
    }

    void find(long id) {
        factory.inTransaction(session -> Objects.requireNonNull(session.find(root, model.id(id))));
    }

    void update(long id, String address) {
        factory.inTransaction(session -> model.change(session.find(root, model.id(id)), address));
    }

    void delete(List<Long> ids) {
        factory.inTransaction(session -> (ids.size() == 1
                        ? List.of(session.find(root, model.id(ids.get(0))))
                        : session.findMultiple(root, ids.stream().map(model::id).toList()))
                .forEach(session::remove));
    }

    @Override
    public void close() {
        factory.close();
        pool.close();
    }
}
