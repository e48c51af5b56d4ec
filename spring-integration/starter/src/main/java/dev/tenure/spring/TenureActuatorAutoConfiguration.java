package dev.tenure.spring;

import io.micrometer.core.instrument.binder.MeterBinder;
import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.actuate.endpoint.SanitizingFunction;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The health check, the metrics and the endpoint, each where its library is. */
@AutoConfiguration(after = TenureAutoConfiguration.class)
@ConditionalOnBean(MonitoredUnits.class)
public class TenureActuatorAutoConfiguration {

    TenureActuatorAutoConfiguration() {}

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass({HealthIndicator.class, ConditionalOnEnabledHealthIndicator.class})
    static class WithHealth {
        @Bean
        @ConditionalOnEnabledHealthIndicator("tenure")
        @ConditionalOnMissingBean(name = {"tenureHealthIndicator", "tenureHealthContributor"})
        TenureHealth tenureHealthIndicator(MonitoredUnits units) {
            return new TenureHealth(units);
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(MeterBinder.class)
    static class WithMetrics {
        @Bean
        TenureMeters tenureMeters(MonitoredUnits units) {
            return new TenureMeters(units);
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(ConditionalOnAvailableEndpoint.class)
    static class WithEndpoint {
        @Bean
        @ConditionalOnAvailableEndpoint
        TenureEndpoint tenureEndpoint(MonitoredUnits units) {
            return new TenureEndpoint(units);
        }

        /** Even where the application shows the values of its properties. */
        @Bean
        SanitizingFunction tenureSecrets() {
            return data ->
                    data.getLowerCaseKey().matches(".*tenure[._].*(keys[._](master|location)|backup[._](url|prove)).*")
                            ? data.withSanitizedValue()
                            : data;
        }
    }
}
