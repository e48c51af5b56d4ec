package dev.tenure.spring;

import java.util.LinkedHashMap;
import java.util.Map;
import javax.sql.DataSource;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.support.AbstractBeanDefinition;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.context.annotation.ImportBeanDefinitionRegistrar;
import org.springframework.core.type.AnnotationMetadata;

/** Hides each {@link TenureKeyStore} bean from all who ask for any {@code DataSource}, before Boot decides whether to make one. */
final class KeyStorePools implements ImportBeanDefinitionRegistrar {

    /** The unit that each such bean names, by the bean's name. */
    static Map<String, String> in(ListableBeanFactory beans) {
        Map<String, String> pools = new LinkedHashMap<>();
        for (String name : beans.getBeanNamesForType(DataSource.class, true, false)) {
            TenureKeyStore mark = beans.findAnnotationOnBean(name, TenureKeyStore.class, false);
            if (mark != null) {
                pools.put(name, mark.value());
            }
        }
        return pools;
    }

    @Override
    public void registerBeanDefinitions(AnnotationMetadata metadata, BeanDefinitionRegistry registry) {
        for (String name : in((ListableBeanFactory) registry).keySet()) {
            if (registry.getBeanDefinition(name) instanceof AbstractBeanDefinition definition) {
                definition.setDefaultCandidate(false);
                definition.setPrimary(false);
            }
        }
    }
}
