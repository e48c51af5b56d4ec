package dev.tenure.spring;

import dev.tenure.TenureSettings;
import dev.tenure.internal.operations.Texts;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.core.io.Resource;

/**
 * Warns of {@code tenure.*} properties that nothing reads. The known ones are those that the starter and the console describe to an
 * IDE. Environment variables are left out, since the command line has its own with the same prefix.
 */
final class UnknownProperties {
    private static final Pattern DESCRIBED = Pattern.compile("\"name\"\\s*:\\s*\"(tenure(?:\\.[a-z0-9][a-z0-9-]*)+)\"");
    private static final ConfigurationPropertyName ROOT = ConfigurationPropertyName.of(SpringSettings.PREFIX);
    private static final ConfigurationPropertyName UNITS = ROOT.append("units");

    private UnknownProperties() {}

    static void warn(ConfigurableApplicationContext context) {
        List<String> known = described(context);
        // Repackaging into one flat jar can lose the descriptions.
        if (!known.contains(TenureSettings.KEYS_LOCATION)) {
            return;
        }
        StreamSupport.stream(
                        ConfigurationPropertySources.get(context.getEnvironment())
                                .spliterator(),
                        false)
                .filter(source -> !(source.getUnderlyingSource() instanceof SystemEnvironmentPropertySource))
                .flatMap(source ->
                        source instanceof IterableConfigurationPropertySource names ? names.stream() : Stream.empty())
                .filter(ROOT::isAncestorOf)
                .distinct()
                .forEach(name -> check(name, known));
    }

    private static void check(ConfigurationPropertyName name, List<String> known) {
        ConfigurationPropertyName shared =
                UNITS.isAncestorOf(name) ? ROOT.append(name.subName(UNITS.getNumberOfElements() + 1)) : name;
        if (known.stream()
                .map(ConfigurationPropertyName::of)
                .noneMatch(setting ->
                        setting.equals(shared) || (setting.isParentOf(shared) && shared.isLastElementIndexed()))) {
            String given = shared.toString();
            Optional<String> longer =
                    known.stream().filter(setting -> setting.startsWith(given)).findFirst();
            System.getLogger("dev.tenure")
                    .log(
                            System.Logger.Level.WARNING,
                            "The property " + name + " is not one of Tenure's, and has no effect. "
                                    + Texts.suggest(longer.orElse(given), known));
        }
    }

    private static List<String> described(ConfigurableApplicationContext context) {
        Set<String> names = new TreeSet<>();
        try {
            for (Resource metadata : context.getResources("classpath*:META-INF/spring-configuration-metadata.json")) {
                DESCRIBED
                        .matcher(metadata.getContentAsString(StandardCharsets.UTF_8))
                        .results()
                        .forEach(found -> names.add(found.group(1)));
            }
        } catch (IOException unreadable) {
            return List.of();
        }
        names.remove(UNITS.toString());
        return List.copyOf(names);
    }
}
