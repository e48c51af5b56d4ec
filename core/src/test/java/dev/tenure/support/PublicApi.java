package dev.tenure.support;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonParser;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Compares what users can rely on with the lists in {@code src/api}. */
public final class PublicApi {
    private PublicApi() {}

    /** Nothing on the list may go, and nothing may be public that is not on it. */
    public static void assertRecorded(Path list, Stream<String> offered) throws IOException {
        SortedSet<String> now = offered.collect(Collectors.toCollection(TreeSet::new));
        Path written = Files.write(Path.of("target").resolve(list.getFileName()), now);
        List<String> recorded = Files.readAllLines(list);

        assertThat(recorded.stream().filter(line -> !now.contains(line)))
                .as("released, and gone or changed")
                .isEmpty();
        assertThat(now.stream().filter(line -> !recorded.contains(line)))
                .as("new; hide it, or copy %s to %s", written, list)
                .isEmpty();
    }

    /** The public types outside {@code internal} packages of a module's sources, with their members. */
    public static Stream<String> ofModule(String module) throws IOException {
        Path sources = Path.of(module, "src/main/java");
        try (Stream<Path> files = Files.walk(sources)) {
            return files
                    .map(file -> sources.relativize(file).toString().replace(File.separatorChar, '.'))
                    .filter(name -> name.endsWith(".java") && !name.contains(".internal.") && !name.contains("-info"))
                    .toList()
                    .stream()
                    .map(name -> load(name.substring(0, name.length() - ".java".length())))
                    .flatMap(PublicApi::of);
        }
    }

    private static Stream<String> of(Class<?> type) {
        if (!isVisible(type.getModifiers())) {
            return Stream.empty();
        }
        return Stream.of(
                        Stream.of(type.toGenericString()),
                        Stream.concat(
                                        Stream.ofNullable(type.getGenericSuperclass()),
                                        Stream.of(type.getGenericInterfaces()))
                                .filter(
                                        parent -> !parent.getTypeName()
                                                .matches(
                                                        ".*\\.internal\\..*|java\\.lang\\.(Object|Record|Enum<.*|annotation\\.Annotation)"))
                                .map(parent -> type.getName() + " is a " + parent.getTypeName()),
                        Stream.ofNullable(type.getAnnotation(java.lang.annotation.Target.class))
                                .flatMap(target -> Stream.of(target.value()))
                                .map(place -> type.getName() + " on " + place),
                        Stream.of(type.getDeclaredConstructors())
                                .filter(member -> isVisible(member.getModifiers()))
                                .map(Constructor::toGenericString),
                        Stream.of(type.getDeclaredMethods())
                                .filter(member -> isVisible(member.getModifiers())
                                        && !member.isSynthetic()
                                        && !member.getName().matches("equals|hashCode|toString"))
                                .map(PublicApi::describe),
                        Stream.of(type.getDeclaredFields())
                                .filter(member -> isVisible(member.getModifiers()))
                                .map(PublicApi::describe),
                        Stream.of(type.getDeclaredClasses()).flatMap(PublicApi::of))
                .flatMap(lines -> lines)
                .peek(line -> assertThat(line)
                        .as("no public member shows an internal type")
                        .doesNotContain(".internal."));
    }

    private static String describe(Method method) {
        Object standard = method.getDefaultValue();
        return method.toGenericString()
                + (standard == null ? "" : " default " + Arrays.deepToString(new Object[] {standard}));
    }

    private static String describe(Field field) {
        try {
            return field.toGenericString()
                    + (field.getType() == String.class && Modifier.isStatic(field.getModifiers())
                            ? " = " + field.get(null)
                            : "");
        } catch (IllegalAccessException e) {
            throw new AssertionError(e);
        }
    }

    private static boolean isVisible(int modifiers) {
        return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
    }

    private static Class<?> load(String name) {
        try {
            return Class.forName(name, false, PublicApi.class.getClassLoader());
        } catch (ClassNotFoundException e) {
            throw new AssertionError(e);
        }
    }

    /** The names and defaults of a module's Spring properties. */
    public static Stream<String> propertiesOf(String module) throws IOException {
        return JsonParser.parseString(Files.readString(
                        Path.of(module, "src/main/resources/META-INF/spring-configuration-metadata.json")))
                .getAsJsonObject()
                .getAsJsonArray("properties")
                .asList()
                .stream()
                .map(property -> property.getAsJsonObject())
                .map(property -> "property " + property.get("name").getAsString()
                        + (property.has("defaultValue") ? " = " + property.get("defaultValue") : ""));
    }
}
