package dev.tenure.spring;

import dev.tenure.MasterKeyHolder;
import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.operations.SettingValues;
import dev.tenure.internal.operations.host.HostCallbacks;
import dev.tenure.testing.MovableClock;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabase;
import org.springframework.orm.jpa.AbstractEntityManagerFactoryBean;

/** Completes the settings of each factory, however it was built, with those of its own unit and with the beans that Tenure uses. */
final class UnitSettings implements BeanPostProcessor {

    private final ConfigurableApplicationContext context;
    private final ConfigurableListableBeanFactory beans;
    private final SpringSettings properties;
    private final StartedBy startedBy = StartedBy.current();

    UnitSettings(ConfigurableApplicationContext context) {
        this.context = context;
        this.beans = context.getBeanFactory();
        this.properties = new SpringSettings(context.getEnvironment(), beans);
    }

    @Override
    public Object postProcessBeforeInitialization(Object bean, String name) {
        if (bean instanceof AbstractEntityManagerFactoryBean factory) {
            checkNames();
            Map<String, Object> settings = factory.getJpaPropertyMap();
            // A test slice has put an empty database in place of the real one, and the real keys must be left alone.
            complete(
                    new UnitName(name),
                    settings,
                    startedBy == StartedBy.SPRING_TEST && factory.getDataSource() instanceof EmbeddedDatabase);
            if (startedBy == StartedBy.SPRING_TEST) {
                SettingValues.clock(settings)
                        .filter(clock -> !(clock instanceof MovableClock))
                        .ifPresent(clock -> settings.put(TenureSettings.CLOCK, new MovableClock(clock)));
            }
        }
        return bean;
    }

    /** What each unit's settings will be, for a migration tool, which runs before any factory. */
    List<Map<String, Object>> expected() {
        List<UnitName> units = UnitName.allIn(beans);
        return (units.isEmpty() ? List.of(new UnitName("")) : units)
                .stream()
                        .map(unit -> {
                            Map<String, Object> settings = new HashMap<>(Binder.get(context.getEnvironment())
                                    .bind("spring.jpa.properties", Bindable.mapOf(String.class, String.class))
                                    .orElse(Map.of()));
                            properties.customize(settings);
                            complete(unit, settings, false);
                            return settings;
                        })
                        .toList();
    }

    private void complete(UnitName unit, Map<String, Object> settings, boolean keysInMemory) {
        Map<String, Object> shared = new HashMap<>();
        properties.customize(shared);
        shared.forEach(settings::putIfAbsent);
        Map<String, Object> own = properties.under(unit.prefix());
        settings.putAll(own);
        settings.put(HostCallbacks.SETTING, new SpringCallbacks(context, unit));
        if (keysInMemory || SettingValues.KEYS_IN_MEMORY.equals(settings.get(TenureSettings.KEYS_LOCATION))) {
            settings.put(TenureSettings.KEYS_LOCATION, SettingValues.KEYS_IN_MEMORY);
            return;
        }
        Optional<String> pool = pool(unit::is, own);
        if (pool.isEmpty()
                && Objects.equals(
                        settings.get(TenureSettings.KEYS_LOCATION), shared.get(TenureSettings.KEYS_LOCATION))) {
            pool = pool(String::isEmpty, shared);
        }
        pool.ifPresent(name -> settings.put(TenureSettings.KEYS_LOCATION, use(name, unit)));
        List<Object> holders = new ArrayList<>(
                beans.getBeanProvider(MasterKeyHolder.class).orderedStream().toList());
        Arrays.stream(beans.getBeanNamesForType(MasterKeyHolder.class)).forEach(name -> use(name, unit));
        holders.add(properties
                .master(unit.prefix())
                .<Object>map(texts -> texts)
                .or(() -> Optional.ofNullable(settings.get(TenureSettings.KEYS_MASTER)))
                .or(() -> properties.master(SpringSettings.PREFIX))
                .orElse(""));
        // A factory's properties can be printed. Holders keep their secrets to themselves.
        settings.put(TenureSettings.KEYS_MASTER, SettingValues.masterKeyHolders(holders));
    }

    /** The bean is closed only after the factory, which gives unused keys back as it closes. */
    private Object use(String name, UnitName unit) {
        beans.registerDependentBean(name, unit.factoryBean());
        return beans.getBean(name);
    }

    private Optional<String> pool(Predicate<String> unit, Map<String, Object> beside) {
        List<String> pools = KeyStorePools.in(beans).entrySet().stream()
                .filter(pool -> unit.test(pool.getValue()))
                .map(Map.Entry::getKey)
                .toList();
        boolean located =
                !Objects.toString(beside.get(TenureSettings.KEYS_LOCATION), "").isBlank();
        if (pools.size() + (located ? 1 : 0) > 1) {
            throw new TenureException("The key store is given more than once: by the @TenureKeyStore beans " + pools
                    + (located ? " and by " + TenureSettings.KEYS_LOCATION : "") + ". Keep one.");
        }
        return pools.stream().findFirst();
    }

    /** With a mistyped name, a unit would take the shared key store. A test slice may lack units. */
    private void checkNames() {
        List<UnitName> units = UnitName.allIn(beans);
        Stream.concat(
                        UnitName.inProperties(context.getEnvironment()).stream(),
                        KeyStorePools.in(beans).values().stream())
                .filter(name -> startedBy != StartedBy.SPRING_TEST
                        && !name.isEmpty()
                        && units.stream().noneMatch(unit -> unit.is(name)))
                .findFirst()
                .ifPresent(name -> {
                    throw new TenureException("There is no persistence unit \"" + name
                            + "\". In tenure.units and @TenureKeyStore, name one of "
                            + units.stream().map(UnitName::name).toList() + ".");
                });
    }
}
