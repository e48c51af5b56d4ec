package dev.tenure.spring;

import java.io.File;
import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.NoSuchFileException;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.flywaydb.core.api.Location;
import org.flywaydb.core.api.MigrationInfo;
import org.flywaydb.core.api.configuration.Configuration;
import org.flywaydb.core.api.resource.LoadableResource;
import org.springframework.core.annotation.AnnotationUtils;
import org.springframework.core.io.FileSystemResource;
import org.springframework.core.io.Resource;
import org.springframework.core.io.support.PathMatchingResourcePatternResolver;
import org.springframework.core.io.support.ResourcePatternResolver;
import org.springframework.util.ClassUtils;

/** Finds what a Flyway migration says, which Flyway's callbacks are not told. */
final class FlywayScripts {

    private FlywayScripts() {}

    /** With its placeholders filled in. Empty for a migration that is not SQL. */
    static Optional<String> text(MigrationInfo info, Configuration configuration) {
        if (!info.getType().name().startsWith("SQL")) {
            return Optional.empty();
        }
        try (Reader reader = open(info, configuration)) {
            StringWriter read = new StringWriter();
            reader.transferTo(read);
            String text = read.toString().replace("\uFEFF", "");
            for (Map.Entry<String, String> placeholder :
                    configuration.getPlaceholders().entrySet()) {
                text = text.replace(
                        configuration.getPlaceholderPrefix()
                                + placeholder.getKey()
                                + configuration.getPlaceholderSuffix(),
                        placeholder.getValue());
            }
            return Optional.of(text);
        } catch (IOException e) {
            // It then counts as undeclared, and each of its statements is still checked as it runs.
            System.getLogger("dev.tenure")
                    .log(
                            System.Logger.Level.WARNING,
                            "Tenure cannot read migration " + info.getScript() + ", so it sees no declaration in it: "
                                    + e);
            return Optional.of("");
        }
    }

    /** The renames in the {@link TenureMigration} of a migration in Java. Empty if it has no such annotation. */
    static Optional<List<String>> annotatedRenames(MigrationInfo info, Configuration configuration) {
        return Optional.of(info.getScript())
                .filter(name -> ClassUtils.isPresent(name, configuration.getClassLoader()))
                .map(name -> AnnotationUtils.findAnnotation(
                        ClassUtils.resolveClassName(name, configuration.getClassLoader()), TenureMigration.class))
                .map(mark -> List.of(mark.renamed()));
    }

    private static Reader open(MigrationInfo info, Configuration configuration) throws IOException {
        LoadableResource provided = configuration.getResourceProvider() == null
                ? null
                : configuration.getResourceProvider().getResource(info.getScript());
        if (provided != null) {
            return provided.read();
        }
        File file = new File(Objects.toString(info.getPhysicalLocation(), ""));
        byte[] bytes =
                (file.isFile() ? new FileSystemResource(file) : packaged(info, configuration)).getContentAsByteArray();
        // Flyway can be told to go by a byte-order mark.
        boolean wide =
                HexFormat.of().formatHex(bytes, 0, Math.min(2, bytes.length)).matches("fffe|feff");
        return new StringReader(new String(bytes, wide ? StandardCharsets.UTF_16 : configuration.getEncoding()));
    }

    private static Resource packaged(MigrationInfo info, Configuration configuration) throws IOException {
        ResourcePatternResolver resolver = new PathMatchingResourcePatternResolver(configuration.getClassLoader());
        for (Location location : configuration.getLocations()) {
            if (location.getDescriptor().startsWith("classpath:")) {
                // Below a wildcard, Flyway names a script from a directory that it does not tell.
                String root = location.getDescriptor()
                        .substring("classpath:".length())
                        .replaceFirst("[^/]*[*?].*", "**");
                for (Resource found : resolver.getResources("classpath*:" + root + "/" + info.getScript())) {
                    return found;
                }
            }
        }
        throw new NoSuchFileException(info.getScript());
    }
}
