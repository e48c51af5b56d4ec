package dev.tenure.spring;

import dev.tenure.Tenure;
import dev.tenure.testing.TenureKit;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import javax.sql.DataSource;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.config.RuntimeBeanReference;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.context.annotation.ImportBeanDefinitionRegistrar;
import org.springframework.core.type.AnnotationMetadata;
import org.springframework.util.StringUtils;

/** Registers a {@link Tenure} for each factory, unless the application has its own, and under Spring's tests a {@link TenureKit}. */
final class UnitBeans implements ImportBeanDefinitionRegistrar {

    @Override
    public void registerBeanDefinitions(AnnotationMetadata metadata, BeanDefinitionRegistry registry) {
        ConfigurableListableBeanFactory beans = (ConfigurableListableBeanFactory) registry;
        register(beans, registry, Tenure.class);
        if (StartedBy.current() == StartedBy.SPRING_TEST) {
            register(beans, registry, TenureKit.class);
        }
        // A test slice replaces one of several databases only if it is the primary, and would else run on the real one.
        Set<String> pools = KeyStorePools.in(beans).keySet();
        List<String> others = Arrays.stream(beans.getBeanNamesForType(DataSource.class, true, false))
                .filter(name -> !pools.contains(name))
                .toList();
        if (!pools.isEmpty() && others.size() == 1 && registry.containsBeanDefinition(others.get(0))) {
            registry.getBeanDefinition(others.get(0)).setPrimary(true);
        }
    }

    private static void register(
            ConfigurableListableBeanFactory beans, BeanDefinitionRegistry registry, Class<?> type) {
        if (BeanFactoryUtils.beanNamesForTypeIncludingAncestors(beans, type, true, false).length > 0) {
            return;
        }
        List<UnitName> units = UnitName.allIn(beans);
        for (UnitName unit : units) {
            boolean main = units.size() == 1
                    || (registry.containsBeanDefinition(unit.factoryBean())
                            && registry.getBeanDefinition(unit.factoryBean()).isPrimary());
            RootBeanDefinition definition = new RootBeanDefinition(type);
            definition.setTargetType(type);
            definition.setFactoryMethodName("of");
            definition
                    .getConstructorArgumentValues()
                    .addIndexedArgumentValue(0, new RuntimeBeanReference(unit.factoryBean()));
            definition.setPrimary(main);
            String byUnit = unit.name() + type.getSimpleName();
            String name = main ? StringUtils.uncapitalize(type.getSimpleName()) : byUnit;
            registry.registerBeanDefinition(name, definition);
            if (main && !registry.isBeanNameInUse(byUnit)) {
                registry.registerAlias(name, byUnit);
            }
        }
    }
}
