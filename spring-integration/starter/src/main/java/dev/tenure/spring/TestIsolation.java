package dev.tenure.spring;

import dev.tenure.Tenure;
import dev.tenure.internal.hibernate.KeyStoreCheckpoint;
import dev.tenure.internal.hibernate.TestKitAccess;
import dev.tenure.testing.MovableClock;
import dev.tenure.testing.TenureKit;
import jakarta.annotation.Nullable;
import jakarta.persistence.EntityManagerFactory;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.springframework.context.ApplicationContext;
import org.springframework.test.annotation.DirtiesContext;
import org.springframework.test.context.TestContext;
import org.springframework.test.context.support.AbstractTestExecutionListener;
import org.springframework.test.context.support.DependencyInjectionTestExecutionListener;
import org.springframework.test.context.transaction.TestTransaction;
import org.springframework.test.context.transaction.TransactionalTestExecutionListener;
import org.springframework.util.ClassUtils;

/** Undoes what a Spring test leaves in Tenure although its transaction rolls back: the clock, holds, erasures and the ledger. */
final class TestIsolation extends AbstractTestExecutionListener {

    private static final String BEGUN = TestIsolation.class.getName();

    private record Begun(List<TestKitAccess> stages, List<KeyStoreCheckpoint> checkpoints, boolean usesKit) {}

    /** Around the test's transaction, and inside the closing of dirty contexts. */
    @Override
    public int getOrder() {
        return TransactionalTestExecutionListener.ORDER - 100;
    }

    @Override
    public void beforeTestMethod(TestContext test) {
        if (!test.hasApplicationContext()
                || test.getApplicationContext().getBeanNamesForType(MonitoredUnits.class).length == 0) {
            return;
        }
        ApplicationContext context = test.getApplicationContext();
        boolean usesKit = usesKit(test.getTestClass());
        List<TestKitAccess> stages = context.getBeansOfType(EntityManagerFactory.class).values().stream()
                .filter(factory -> factory.getProperties().containsKey(Tenure.class.getName()))
                .map(TestKitAccess::of)
                .toList();
        stages.forEach(access -> access.settleAtFlush(TestTransaction::isActive));
        List<KeyStoreCheckpoint> checkpoints = new ArrayList<>();
        stages.forEach(access -> KeyStoreCheckpoint.of(access, usesKit).ifPresent(checkpoint -> {
            checkpoints.add(checkpoint);
            access.installation()
                    .map(installation -> installation.settings().clock())
                    .ifPresent(clock -> {
                        if (clock instanceof MovableClock movable) {
                            access.onClear(movable::reset);
                        }
                    });
            if (usesKit) {
                access.expectRollback();
            }
        }));
        test.setAttribute(BEGUN, new Begun(stages, checkpoints, usesKit));
    }

    /** Retained rows cannot simply be deleted again, so after a test of the kit that committed, the next gets a new context. */
    @Override
    public void afterTestMethod(TestContext test) {
        if (test.removeAttribute(BEGUN) instanceof Begun begun) {
            begun.stages.forEach(TestKitAccess::clear);
            if (begun.checkpoints.stream()
                            .map(KeyStoreCheckpoint::rewind)
                            .toList()
                            .contains(false)
                    && begun.usesKit) {
                test.markApplicationContextDirty(DirtiesContext.HierarchyMode.CURRENT_LEVEL);
                test.setAttribute(DependencyInjectionTestExecutionListener.REINJECT_DEPENDENCIES_ATTRIBUTE, true);
            }
        }
    }

    private static boolean usesKit(@Nullable Class<?> type) {
        return type != null
                && (Stream.concat(
                                        Arrays.stream(type.getDeclaredFields()).map(Field::getType),
                                        Stream.<Executable[]>of(
                                                        type.getDeclaredMethods(), type.getDeclaredConstructors())
                                                .flatMap(Arrays::stream)
                                                .flatMap(method -> Arrays.stream(method.getParameterTypes())))
                                .anyMatch(TenureKit.class::equals)
                        || usesKit(type.getSuperclass())
                        || (ClassUtils.isInnerClass(type) && usesKit(type.getEnclosingClass())));
    }
}
