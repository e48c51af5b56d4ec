package dev.tenure.testing;

import dev.tenure.Tenure;
import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.database.ScratchDatabase;
import dev.tenure.internal.hibernate.TestKitAccess;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.operations.host.OpenSessions;
import dev.tenure.internal.policy.model.PolicyProblems;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.PersistenceConfiguration;
import java.time.Clock;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;
import org.junit.platform.commons.support.AnnotationSupport;

/** The extension behind {@link TenureTest}. It uses only what JUnit 5 and 6 have in common. */
final class FreshDatabase implements BeforeEachCallback, AfterEachCallback, ParameterResolver {

    private static final ExtensionContext.Namespace NAMESPACE = ExtensionContext.Namespace.create(FreshDatabase.class);

    /** The list has the test's entity manager once it has asked for one. */
    private record Run(EntityManagerFactory factory, List<EntityManager> open) {}

    @Override
    public void beforeEach(ExtensionContext context) {
        TenureTest test = Stream.iterate(
                        context, Objects::nonNull, inner -> inner.getParent().orElse(null))
                .flatMap(level -> AnnotationSupport.findAnnotation(level.getTestClass(), TenureTest.class).stream())
                .findFirst()
                .orElseThrow();
        List<EntityManager> open = new CopyOnWriteArrayList<>();
        PersistenceConfiguration unit = new PersistenceConfiguration("tenure-test")
                .property(PersistenceConfiguration.JDBC_URL, ScratchDatabase.newUrl())
                .property("hibernate.hbm2ddl.auto", "create-drop")
                .property(TenureSettings.KEYS_LOCATION, KeyStore.MEMORY)
                .property(OpenSessions.SETTING, (OpenSessions)
                        () -> open.stream().filter(EntityManager::isOpen).toList());
        Arrays.stream(test.value()).forEach(unit::managedClass);
        for (String property : test.properties()) {
            String[] sides = property.split("=", 2);
            if (sides.length < 2) {
                throw new TenureException("A property of @TenureTest has no value. Write each as name=value.");
            }
            unit.property(sides[0].strip(), sides[1].strip());
        }
        PolicyProblems problems = new PolicyProblems();
        Clock given = Settings.of(unit.properties(), problems).clock();
        problems.throwIfAny();
        EntityManagerFactory factory =
                unit.property(TenureSettings.CLOCK, new MovableClock(given)).createEntityManagerFactory();
        context.getStore(NAMESPACE).put(Run.class, new Run(factory, open));
        TestKitAccess.of(factory).expectRollback();
        TestKitAccess.of(factory).settleAtFlush(() -> true);
    }

    @Override
    public void afterEach(ExtensionContext context) {
        Run run = context.getStore(NAMESPACE).remove(Run.class, Run.class);
        if (run == null || !run.factory.isOpen()) {
            return;
        }
        try (EntityManagerFactory factory = run.factory) {
            TestKitAccess.of(factory).clear();
            run.open.stream().filter(EntityManager::isOpen).forEach(entities -> {
                if (entities.getTransaction().isActive()) {
                    entities.getTransaction().rollback();
                }
                entities.close();
            });
        }
    }

    @Override
    public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
        return Set.of(TenureKit.class, Tenure.class, EntityManagerFactory.class, EntityManager.class)
                .contains(parameter.getParameter().getType());
    }

    @Override
    public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
        Run run = context.getStore(NAMESPACE).get(Run.class, Run.class);
        Class<?> type = parameter.getParameter().getType();
        if (run == null) {
            throw new TenureException("Each test has a database of its own, so there is no " + type.getSimpleName()
                    + " yet. Take it as a parameter of the test or of a @BeforeEach method.");
        }
        if (type != EntityManager.class) {
            return type == TenureKit.class
                    ? TenureKit.of(run.factory)
                    : type == Tenure.class ? Tenure.of(run.factory) : run.factory;
        }
        if (run.open.isEmpty()) {
            run.open.add(run.factory.createEntityManager(Map.of()));
            run.open.get(0).getTransaction().begin();
        }
        return run.open.get(0);
    }
}
