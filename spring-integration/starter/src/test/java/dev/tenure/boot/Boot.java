package dev.tenure.boot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tenure.spring.PurgeEvent;
import dev.tenure.support.App;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManagerFactory;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.time.Clock;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Collectors;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.boot.diagnostics.FailureAnalyzer;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.PayloadApplicationEvent;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.core.io.support.SpringFactoriesLoader;
import org.springframework.orm.jpa.persistenceunit.PersistenceManagedTypes;

/** Starts Boot applications on a test's database, with only the entities and beans that the test names. */
final class Boot {

    @EnableAutoConfiguration(
            excludeName = "org.springframework.boot.data.jpa.autoconfigure.DataJpaRepositoriesAutoConfiguration")
    static class Application {}

    final BlockingQueue<PurgeEvent> events = new LinkedBlockingQueue<>();

    private final App app;
    private final Map<String, Object> properties = new LinkedHashMap<>();

    Boot(App app) {
        this.app = app;
        set("spring.datasource.url", app.db.url())
                .set("spring.datasource.username", "")
                .set("spring.datasource.hikari.minimum-idle", 1);
        set("spring.jpa.hibernate.ddl-auto", "update")
                .set("tenure.keys.location", app.keys())
                .set("tenure.health.cache", 0);
    }

    static App onH2() {
        return new App(TestDatabase.Kind.H2);
    }

    Boot set(String name, Object value) {
        properties.compute(name, (n, old) -> value);
        return this;
    }

    /** Each class is an entity or a configuration. */
    ConfigurableApplicationContext start(Class<?>... classes) {
        Map<Boolean, List<Class<?>>> isEntity = Arrays.stream(classes)
                .collect(Collectors.partitioningBy(type -> type.isAnnotationPresent(Entity.class)));
        return new SpringApplicationBuilder(isEntity.get(false).toArray(Class<?>[]::new))
                .sources(Application.class)
                .initializers((GenericApplicationContext beans) -> {
                    beans.registerBean(Clock.class, () -> app.clock);
                    beans.registerBean(
                            PersistenceManagedTypes.class,
                            () -> PersistenceManagedTypes.of(isEntity.get(true).stream()
                                    .map(Class::getName)
                                    .toArray(String[]::new)));
                    beans.addApplicationListener(event -> {
                        if (event instanceof PayloadApplicationEvent<?> carrier
                                && carrier.getPayload() instanceof PurgeEvent purge) {
                            events.add(purge);
                        }
                    });
                })
                .run(properties.entrySet().stream()
                        .map(property -> "--" + property.getKey() + "=" + property.getValue())
                        .toArray(String[]::new));
    }

    /** What Tenure warns of while the application starts. */
    String warnings(Class<?>... classes) {
        ByteArrayOutputStream log = new ByteArrayOutputStream();
        PrintStream out = System.out;
        System.setOut(new PrintStream(log, true, StandardCharsets.UTF_8));
        try {
            set("logging.level.dev.tenure", "warn").start(classes).close();
        } finally {
            System.setOut(out);
        }
        return log.toString(StandardCharsets.UTF_8);
    }

    /** What Boot prints in place of a stack trace. */
    String refusal(Class<?>... classes) {
        Throwable failure = catchThrowable(() -> start(classes).close());
        assertThat(failure).as("the failure to start").isNotNull();
        FailureAnalysis analysis = SpringFactoriesLoader.forDefaultResourceLocation()
                .load(FailureAnalyzer.class, SpringFactoriesLoader.FailureHandler.handleMessage((message, cause) -> {}))
                .stream()
                .filter(analyzer -> analyzer.getClass().getName().startsWith("dev.tenure"))
                .map(analyzer -> analyzer.analyze(failure))
                .filter(Objects::nonNull)
                .findFirst()
                .orElseThrow(() -> new AssertionError(failure));
        return analysis.getDescription() + "\n" + analysis.getAction();
    }

    static void persist(ApplicationContext context, Object... entities) {
        context.getBean(EntityManagerFactory.class)
                .runInTransaction(manager -> Arrays.stream(entities).forEach(manager::persist));
    }
}
