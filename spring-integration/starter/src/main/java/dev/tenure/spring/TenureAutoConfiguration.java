package dev.tenure.spring;

import dev.tenure.Tenure;
import jakarta.persistence.EntityManagerFactory;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnSingleCandidate;
import org.springframework.boot.hibernate.autoconfigure.HibernateJpaAutoConfiguration;
import org.springframework.boot.hibernate.autoconfigure.HibernatePropertiesCustomizer;
import org.springframework.context.annotation.Bean;
import org.springframework.core.env.Environment;

/** Hands the {@code tenure.*} properties to Hibernate, and offers a {@link Tenure} bean. */
@AutoConfiguration(after = HibernateJpaAutoConfiguration.class)
public class TenureAutoConfiguration {

    TenureAutoConfiguration() {}

    @Bean
    HibernatePropertiesCustomizer tenureSettings(Environment environment, BeanFactory beans) {
        return new SpringSettings(environment, beans);
    }

    @Bean
    @ConditionalOnMissingBean
    @ConditionalOnSingleCandidate(EntityManagerFactory.class)
    Tenure tenure(EntityManagerFactory factory) {
        return Tenure.of(factory);
    }
}
