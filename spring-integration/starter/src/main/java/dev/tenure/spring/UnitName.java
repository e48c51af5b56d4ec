package dev.tenure.spring;

import jakarta.persistence.EntityManagerFactory;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.core.env.Environment;

/** A persistence unit, which is named after the bean of its factory. */
record UnitName(String factoryBean) {

    private static final String UNITS = SpringSettings.PREFIX + ".units";

    static List<UnitName> allIn(ListableBeanFactory beans) {
        return Arrays.stream(beans.getBeanNamesForType(EntityManagerFactory.class, true, false))
                .map(UnitName::new)
                .toList();
    }

    /** The units that the properties name, as they are spelt there. */
    static Set<String> inProperties(Environment environment) {
        return Binder.get(environment)
                .bind(UNITS, Bindable.mapOf(String.class, Object.class))
                .orElse(Map.of())
                .keySet();
    }

    String name() {
        String name = factoryBean.replaceFirst("[eE]ntityManagerFactory$", "");
        return name.isEmpty() ? "default" : name;
    }

    boolean is(String spelling) {
        return uniform(spelling).equals(uniform(name()));
    }

    String prefix() {
        return UNITS + "." + uniform(name());
    }

    private static String uniform(String name) {
        return name.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]", "");
    }
}
