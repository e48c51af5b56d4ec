package dev.tenure.spring;

import dev.tenure.Tenure;
import dev.tenure.internal.operations.Operations;
import dev.tenure.internal.operations.report.TestScope;
import dev.tenure.testing.MovableClock;
import dev.tenure.testing.TenureKit;
import jakarta.annotation.Nullable;
import jakarta.persistence.EntityManagerFactory;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.time.Clock;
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

    private record Begun(List<TestScope> scopes, List<Clock> clocks, boolean usesKit) {}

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
        List<TestScope> scopes = context.getBeansOfType(EntityManagerFactory.class).values().stream()
                .filter(factory -> factory.getProperties().containsKey(Tenure.class.getName()))
                .map(factory -> Operations.of(Tenure.of(factory)).beginTest(usesKit, TestTransaction::isActive))
                .toList();
        test.setAttribute(
                BEGUN,
                new Begun(
                        scopes,
                        scopes.stream().flatMap(scope -> scope.clock().stream()).toList(),
                        usesKit));
    }

    /** Retained rows cannot simply be deleted again, so after a test of the kit that committed, the next gets a new context. */
    @Override
    public void afterTestMethod(TestContext test) {
        if (test.removeAttribute(BEGUN) instanceof Begun begun) {
            for (Clock clock : begun.clocks) {
                if (clock instanceof MovableClock movable) {
                    movable.reset();
                }
            }
            if (begun.scopes.stream().map(TestScope::end).toList().contains(false) && begun.usesKit) {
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
