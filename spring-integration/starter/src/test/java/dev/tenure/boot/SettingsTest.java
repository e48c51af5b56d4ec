package dev.tenure.boot;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonParser;
import dev.tenure.MasterKeyHolder;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.keys.master.MasterKeyHolders;
import dev.tenure.policy.Policy;
import dev.tenure.spring.PurgeEvent;
import dev.tenure.spring.TenureKeyStore;
import dev.tenure.support.App;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.Id;
import java.lang.reflect.Field;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.jdbc.DataSourceBuilder;
import org.springframework.boot.jpa.EntityManagerFactoryBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Primary;
import org.springframework.core.env.Environment;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.orm.jpa.LocalContainerEntityManagerFactoryBean;
import org.springframework.orm.jpa.persistenceunit.PersistenceManagedTypes;
import org.springframework.orm.jpa.vendor.HibernateJpaVendorAdapter;

@Tag(Suite.LONG)
class SettingsTest {

    @Entity(name = "Bill")
    @PurgePolicy(name = "bills")
    static class Bill {
        @Id
        String id = "b-1";
    }

    /** One unit from Boot's builder, and one by hand. */
    static class TwoUnits {
        @Bean
        @Primary
        LocalContainerEntityManagerFactoryBean entityManagerFactory(
                EntityManagerFactoryBuilder builder, DataSource source) {
            return builder.dataSource(source)
                    .managedTypes(PersistenceManagedTypes.of(Guest.class.getName()))
                    .build();
        }

        @Bean
        LocalContainerEntityManagerFactoryBean backOfficeEntityManagerFactory(Environment environment) {
            LocalContainerEntityManagerFactoryBean factory = new LocalContainerEntityManagerFactoryBean();
            factory.setDataSource(new DriverManagerDataSource(environment.getProperty("second")));
            factory.setJpaVendorAdapter(new HibernateJpaVendorAdapter());
            factory.setManagedTypes(PersistenceManagedTypes.of(Bill.class.getName()));
            factory.getJpaPropertyMap().put("hibernate.hbm2ddl.auto", "update");
            return factory;
        }
    }

    @Test
    void eachUnitHasItsOwnBeanAndKeyStore() throws Exception {
        try (App app = Boot.onH2();
                App other = Boot.onH2()) {
            Boot boot = new Boot(app).set("second", other.db.url());
            assertThat(boot.refusal(TwoUnits.class))
                    .contains("belongs to another database", "tenure.units.NAME.keys.location");
            assertThat(boot.set("tenure.units.bakoffice.zone", "UTC").refusal(TwoUnits.class))
                    .contains("\"bakoffice\"", "[default, backOffice]");
            boot.set("tenure.units.bakoffice.zone", null).set("tenure.units.back-office.keys.location", other.keys());
            try (ConfigurableApplicationContext context = boot.start(TwoUnits.class)) {
                assertThat(context.getBean(Tenure.class).policies())
                        .extracting(Policy::name)
                        .containsExactly("emails", "fees");
                context.getBean("backOfficeEntityManagerFactory", EntityManagerFactory.class)
                        .runInTransaction(manager -> manager.persist(new Bill()));
                Path backup = other.backup(other.db);
                context.getBean("backOfficeTenure", Tenure.class).erase(Bill.class, "b-1", "request");
                assertThat(other.restore(backup).count("Bill")).isZero();
                assertThat(boot.events)
                        .containsExactly(
                                new PurgeEvent("backOffice", Bill.class, List.of("b-1"), List.of(), true, "erasure"));
            }
        }
    }

    static class OwnBeans {
        // region key-store
        @Bean
        @TenureKeyStore
        DataSource keys(@Value("${shop.keys.url}") String url) {
            return DataSourceBuilder.create().url(url).build();
        }
        // endregion

        @Bean
        MasterKeyHolder holder(@Value("${shop.master}") String file) {
            return MasterKeyHolders.of("file:" + file, Map.of()).get(0);
        }

        @Bean
        Tenure mine(EntityManagerFactory factory) {
            return Tenure.of(factory);
        }
    }

    @Test
    void keyStoreDataSourceAndHolderBeansAreUsedAndTheApplicationKeepsItsOwn() throws Exception {
        try (App app = Boot.onH2()) {
            TestDatabase keys = app.emptyDatabase(TestDatabase.Kind.POSTGRES);
            Boot boot =
                    new Boot(app).set("shop.keys.url", keys.url()).set("shop.master", app.directory.resolve("master"));
            assertThat(boot.refusal(Guest.class, OwnBeans.class)).contains("more than once", "[keys]");
            try (ConfigurableApplicationContext context = boot.set("tenure.keys.location", null)
                    .set("tenure.sweep.max-gap", "P1Y")
                    .start(Guest.class, OwnBeans.class)) {
                assertThat(context.getBeanNamesForType(Tenure.class)).containsExactly("mine");
                Boot.persist(context, new Guest(1));
                assertThat(context.getBean(JdbcTemplate.class).queryForObject("select count(*) from guest", Long.class))
                        .isEqualTo(1);
                Path backup = app.set(TenureSettings.KEYS_LOCATION, keys.url())
                        .set(TenureSettings.KEYS_MASTER, "file:" + app.directory.resolve("master"))
                        .backup(app.db);
                app.clock.set("2025-06-01");
                assertThat(context.getBean(Tenure.class).scheduledSweep().keysDestroyed())
                        .isEqualTo(1);
                assertThat(app.restore(backup).rows("select email, fee from guest"))
                        .containsExactly("null|7");
            }
        }
    }

    @Entity(name = "Mistyped")
    @PurgePolicy(name = "contact", attributes = "emial")
    static class Mistyped {
        @Id
        long id;

        String email;
    }

    @Test
    void mistakesAreExplainedWithoutTheSecret() throws Exception {
        try (App app = Boot.onH2()) {
            assertThat(new Boot(app).refusal(Mistyped.class))
                    .contains("\"emial\" does not exist", "Correct the policies");
            assertThat(new Boot(app).set("tenure.keys.master", "hunter2").refusal(Guest.class))
                    .contains("names no holder")
                    .doesNotContain("hunter2");
            assertThat(new Boot(app)
                            .set("tenure.keys.master[0]", "passphrase:${NO_SUCH_SECRET}")
                            .refusal(Guest.class))
                    .contains("placeholder with no value");
        }
    }

    @Test
    void everySettingHasMetadata() throws Exception {
        String metadata = Files.readString(Path.of("src/main/resources/META-INF/spring-configuration-metadata.json"));
        Set<Object> settings = new HashSet<>();
        for (Field field : TenureSettings.class.getFields()) {
            settings.add(field.get(null));
        }
        try (Stream<Path> sources = Files.list(Path.of("src/main/java/dev/tenure/spring"))) {
            for (Path source : sources.toList()) {
                Pattern.compile("bind\\(\"(tenure[^\"]+)\"")
                        .matcher(Files.readString(source))
                        .results()
                        .forEach(match -> settings.add(match.group(1)));
            }
        }
        assertThat(settings).contains("tenure.sweep.cron");
        assertThat(JsonParser.parseString(metadata).getAsJsonObject().getAsJsonArray("properties"))
                .<Object>extracting(
                        property -> property.getAsJsonObject().get("name").getAsString())
                .containsAll(settings);
    }

    @Test
    void unknownPropertyIsReportedWithTheNearestName() throws Exception {
        try (App app = Boot.onH2()) {
            assertThat(new Boot(app)
                            .set("tenure.backup.dir", "secret")
                            .set("tenure.timezone", "UTC")
                            .set("tenure.units.default.year-ned", "03-31")
                            .set("tenure.yearEnd", "03-31")
                            .set("tenure.accept-changes[0]", "a@1")
                            .set("tenure.units.default.zone", "UTC")
                            .warnings(Guest.class)
                            .lines()
                            .filter(line -> line.contains("is not one of Tenure's"))
                            .map(line -> line.replaceFirst(".*The property (\\S+) .*Did you mean", "$1")))
                    .containsExactlyInAnyOrder(
                            "tenure.backup.dir \"tenure.backup.directory\"?",
                            "tenure.timezone \"tenure.zone\"?",
                            "tenure.units.default.year-ned \"tenure.year-end\"?");
        }
    }
}
