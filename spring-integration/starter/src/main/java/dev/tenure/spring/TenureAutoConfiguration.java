package dev.tenure.spring;

import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.hibernate.autoconfigure.HibernateJpaAutoConfiguration;
import org.springframework.boot.hibernate.autoconfigure.HibernatePropertiesCustomizer;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.Environment;

/** Hands the {@code tenure.*} properties to Hibernate, offers a {@link Tenure} bean for each factory, and sweeps daily. */
@AutoConfiguration(after = HibernateJpaAutoConfiguration.class)
@Import(UnitBeans.class)
public class TenureAutoConfiguration {

    TenureAutoConfiguration() {}

    @Bean
    HibernatePropertiesCustomizer tenureSettings(Environment environment, BeanFactory beans) {
        return new SpringSettings(environment, beans);
    }

    @Bean
    static UnitSettings tenureUnitSettings(ConfigurableApplicationContext context) {
        // This bean comes first, so a mistyped name shows before the failure that it causes.
        UnknownProperties.warn(context);
        return new UnitSettings(context);
    }

    @Bean
    MonitoredUnits tenureUnits(Environment environment, ListableBeanFactory beans) {
        HealthLimits limits = HealthLimits.of(environment);
        return new MonitoredUnits(UnitName.allIn(beans).stream()
                .map(name -> new MonitoredUnit(
                        name, beans, limits, BackupPlan.of(name, environment, beans, StartedBy.current())))
                .toList());
    }

    @Bean
    ScheduledBackups tenureScheduledBackups(MonitoredUnits units) {
        return new ScheduledBackups(units);
    }

    @Bean
    LateAttachment tenureLateAttachment(ConfigurableApplicationContext context) {
        return new LateAttachment(context.getBeanFactory());
    }

    @Bean
    DailySweep tenureDailySweep(MonitoredUnits units, Environment environment) {
        return new DailySweep(units, environment, StartedBy.current());
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(name = "org.flywaydb.core.Flyway")
    static class WithFlyway {
        @Bean
        static BeanPostProcessor tenureFlyway(ConfigurableApplicationContext context) {
            return new FlywayLock.Installer(new UnitSettings(context)::expected);
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(name = "liquibase.integration.spring.Customizer")
    static class WithLiquibase {
        @Bean
        static BeanPostProcessor tenureLiquibase(ConfigurableApplicationContext context) {
            return new LiquibaseLock.Installer(new UnitSettings(context)::expected);
        }
    }
}
