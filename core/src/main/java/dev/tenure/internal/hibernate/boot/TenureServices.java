package dev.tenure.internal.hibernate.boot;

import dev.tenure.internal.hibernate.capture.StatementHook;
import dev.tenure.internal.hibernate.capture.VersionIncrementHook;
import dev.tenure.internal.policy.model.PolicyProblems;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import org.hibernate.boot.registry.StandardServiceInitiator;
import org.hibernate.boot.registry.StandardServiceRegistryBuilder;
import org.hibernate.engine.jdbc.mutation.internal.MutationExecutorServiceInitiator;
import org.hibernate.engine.jdbc.mutation.spi.MutationExecutorService;
import org.hibernate.engine.jdbc.spi.JdbcServices;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.service.Service;
import org.hibernate.service.spi.ServiceContributor;
import org.hibernate.service.spi.ServiceRegistryImplementor;
import org.hibernate.tool.schema.internal.HibernateSchemaManagementTool;
import org.hibernate.tool.schema.internal.SchemaManagementToolInitiator;
import org.hibernate.tool.schema.spi.SchemaManagementTool;

/**
 * Puts three hooks into Hibernate's service registry, for what no event reports: forced version increments, bulk
 * statements and the schema tools. They pass everything through unless a factory has policies. A
 * service that the application supplies itself is left in place, and then a factory with policies refuses to start.
 */
public final class TenureServices implements ServiceContributor {

    @Override
    public void contribute(StandardServiceRegistryBuilder registry) {
        if (HibernateVersion.obstacle().isPresent()) {
            return;
        }
        add(
                registry,
                MutationExecutorService.class,
                (settings, services) -> VersionIncrementHook.around(
                        MutationExecutorServiceInitiator.INSTANCE.initiateService(settings, services)));
        add(registry, JdbcServices.class, (settings, services) -> new StatementHook());
        add(registry, SchemaManagementTool.class, (settings, services) -> {
            SchemaManagementTool standard = SchemaManagementToolInitiator.INSTANCE.initiateService(settings, services);
            return standard.getClass() == HibernateSchemaManagementTool.class ? new SchemaHook() : standard;
        });
    }

    /** Says which hooks are not in place. */
    public static void check(SessionFactoryImplementor factory, PolicyProblems problems) {
        Map.<Class<? extends Service>, Predicate<Object>>of(
                        MutationExecutorService.class,
                        VersionIncrementHook::isIn,
                        JdbcServices.class,
                        StatementHook.class::isInstance,
                        SchemaManagementTool.class,
                        SchemaHook.class::isInstance)
                .forEach((role, isHook) -> {
                    if (!isHook.test(factory.getServiceRegistry().getService(role))) {
                        problems.add("Hibernate's " + role.getSimpleName()
                                + " is not Tenure's, so writes would go unseen. Remove the setting or library"
                                + " that replaces it, and do not turn off the registry's service contributors.");
                    }
                });
    }

    private static <S extends Service> void add(
            StandardServiceRegistryBuilder registry,
            Class<S> role,
            BiFunction<Map<String, Object>, ServiceRegistryImplementor, S> maker) {
        registry.addInitiator(new StandardServiceInitiator<S>() {
            @Override
            public Class<S> getServiceInitiated() {
                return role;
            }

            @Override
            public S initiateService(Map<String, Object> settings, ServiceRegistryImplementor services) {
                return maker.apply(settings, services);
            }
        });
    }
}
