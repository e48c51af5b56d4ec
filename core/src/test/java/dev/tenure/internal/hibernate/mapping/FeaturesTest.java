package dev.tenure.internal.hibernate.mapping;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.PurgedValue;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.Access;
import jakarta.persistence.AccessType;
import jakarta.persistence.Cacheable;
import jakarta.persistence.Column;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.hibernate.annotations.DynamicUpdate;
import org.hibernate.annotations.Filter;
import org.hibernate.annotations.FilterDef;
import org.hibernate.annotations.SQLDelete;
import org.hibernate.annotations.SQLRestriction;
import org.hibernate.annotations.SoftDelete;
import org.hibernate.annotations.TenantId;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;

/** Mapping features that hide rows, or change how they are written. */
class FeaturesTest {

    @Entity(name = "Bean")
    @Access(AccessType.PROPERTY)
    @DynamicUpdate
    @PurgePolicy(name = "beans", attributes = "name", from = "parent.madeOn", after = "P1Y")
    static class Bean {
        private long key;
        private String text = "name";
        private LocalDate made = LocalDate.parse("2024-06-01");
        private Bean above;

        @Id
        long getId() {
            return key;
        }

        void setId(long id) {
            key = id;
        }

        @PurgedValue("gone")
        @Column(nullable = false)
        String getName() {
            return text;
        }

        void setName(String name) {
            text = name;
        }

        LocalDate getMadeOn() {
            return made;
        }

        void setMadeOn(LocalDate madeOn) {
            made = madeOn;
        }

        @ManyToOne(fetch = FetchType.LAZY)
        Bean getParent() {
            return above;
        }

        void setParent(Bean parent) {
            above = parent;
        }
    }

    @OnBoth
    void propertyAccessDynamicUpdateAndProxies(App app) {
        app.start(Bean.class).persist(new Bean());
        app.tx(session -> {
            Bean child = new Bean();
            child.setId(1);
            child.setParent(session.getReference(Bean.class, 0L));
            session.persist(child);
        });
        Path backup = app.backup();
        app.tx(session -> session.getReference(Bean.class, 0L).setMadeOn(LocalDate.parse("2020-01-01")));
        app.assertRestoresWhole();
        app.tenure().sweep();
        assertThat(app.restore(backup).rows("select name from Bean order by id"))
                .containsExactly("name", "gone");
        app.tx(session -> session.remove(session.getReference(Bean.class, 1L)));
        app.assertRestoresWhole();
    }

    @Entity(name = "Soft")
    @SoftDelete
    @PurgePolicy(name = "soft", from = "madeOn", after = "P1Y", when = "label = 'first'")
    static class Soft {
        @Id
        long id;

        LocalDate madeOn = LocalDate.parse("2024-06-01");
        String label = "first";
    }

    @Entity(name = "Hidden")
    @SQLRestriction("hidden = false")
    @SQLDelete(sql = "update Hidden set hidden = true where id = ?")
    @FilterDef(name = "nothing", defaultCondition = "1 = 0", autoEnabled = true)
    @Filter(name = "nothing")
    @PurgePolicy(name = "hidden", from = "madeOn", after = "P1Y", when = "label = 'first'")
    static class Hidden {
        @Id
        long id;

        LocalDate madeOn = LocalDate.parse("2024-06-01");
        String label = "first";
        boolean hidden;
    }

    @OnBoth
    void rowsThatSoftDeleteRestrictionsAndFiltersHideAreBackedUpAndPurged(App app) {
        app.start(Soft.class, Hidden.class).persist(new Soft(), new Hidden());
        app.remove(Soft.class, 0L);
        app.remove(Hidden.class, 0L);
        Path backup = app.backup();
        assertThat(app.restore(backup).contents()).isEqualTo(app.db.contents());
        assertThat(app.db.count("Soft") + app.db.count("Hidden")).isEqualTo(2);
        app.sweepOn("2025-06-01");
        assertThat(app.restore(backup).contents())
                .isEqualTo(app.db.contents())
                .allSatisfy((table, rows) -> assertThat(rows).isEmpty());
    }

    @Entity(name = "Cached")
    @Cacheable
    @PurgePolicy(
            name = "cached",
            attributes = {"label", "tags"},
            from = "madeOn",
            after = "P1Y")
    static class Cached {
        @Id
        long id;

        LocalDate madeOn = LocalDate.parse("2024-06-01");
        String label = "first";

        @ElementCollection
        @org.hibernate.annotations.Cache(usage = org.hibernate.annotations.CacheConcurrencyStrategy.READ_WRITE)
        Set<String> tags = new HashSet<>(Set.of("tag"));
    }

    @OnBoth
    void sweepEvictsSecondLevelAndQueryCaches(App app) {
        app.set("hibernate.cache.use_second_level_cache", "true")
                .set("hibernate.cache.use_query_cache", "true")
                .set("hibernate.cache.region_prefix", app.db.name())
                .set("hibernate.javax.cache.missing_cache_strategy", "create")
                .set("hibernate.generate_statistics", "true")
                .start(Cached.class)
                .persist(new Cached());
        Supplier<String> read = () -> app.factory()
                .fromTransaction(session -> session.find(Cached.class, 0L).label
                        + session.find(Cached.class, 0L).tags
                        + session.createQuery("select label from Cached", String.class)
                                .setCacheable(true)
                                .list());
        assertThat(read.get()).isEqualTo(read.get()).isEqualTo("first[tag][first]");
        assertThat(app.factory().getStatistics().getSecondLevelCacheHitCount()).isPositive();
        assertThat(app.factory().getStatistics().getQueryCacheHitCount()).isPositive();
        app.sweepOn("2025-06-01");
        assertThat(read.get()).isEqualTo("null[][null]");
    }

    @Entity(name = "Tenanted")
    @PurgePolicy(name = "tenanted", exclude = "madeOn", from = "madeOn", after = "P1Y", when = "label = 'first'")
    static class Tenanted {
        @Id
        @GeneratedValue
        Long id;

        @TenantId
        String tenant;

        LocalDate madeOn = LocalDate.parse("2024-06-01");
        String label = "first";
    }

    @OnBoth
    void tenantIdHidesNoRowFromTenure(App app) {
        AtomicReference<String> tenant = new AtomicReference<>("a");
        app.set("hibernate.tenant_identifier_resolver", new CurrentTenantIdentifierResolver<String>() {
                    @Override
                    public String resolveCurrentTenantIdentifier() {
                        return tenant.get();
                    }

                    @Override
                    public boolean validateExistingCurrentSessions() {
                        return false;
                    }
                })
                .start(Tenanted.class)
                .persist(new Tenanted());
        tenant.set("b");
        app.persist(new Tenanted());
        Path backup = app.backup();
        app.sweepOn("2025-06-01");
        assertThat(app.restore(backup).rows("select tenant, label from Tenanted order by 1"))
                .containsExactly("a|null", "b|null");
    }

    @OnBoth
    void databasePerTenantIsRefused(App app) {
        app.set(
                "hibernate.multi_tenant_connection_provider",
                new org.hibernate.engine.jdbc.connections.spi.AbstractDataSourceBasedMultiTenantConnectionProviderImpl<
                        String>() {
                    @Override
                    protected DataSource selectAnyDataSource() {
                        if (app.db.isPostgres()) {
                            org.postgresql.ds.PGSimpleDataSource source = new org.postgresql.ds.PGSimpleDataSource();
                            source.setUrl(app.db.url());
                            return source;
                        }
                        org.h2.jdbcx.JdbcDataSource source = new org.h2.jdbcx.JdbcDataSource();
                        source.setURL(app.db.url());
                        source.setUser("sa");
                        return source;
                    }

                    @Override
                    protected DataSource selectDataSource(String id) {
                        return selectAnyDataSource();
                    }
                });
        assertThatThrownBy(() -> app.start(Soft.class))
                .hasMessageContaining("A schema or database per tenant is not supported");
    }
}
