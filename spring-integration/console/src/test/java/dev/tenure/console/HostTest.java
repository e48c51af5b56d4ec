package dev.tenure.console;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.tenure.console.internal.web.ConsoleSettings;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.WebApplicationContextRunner;
import org.springframework.context.annotation.Bean;
import org.springframework.http.MediaType;
import org.springframework.mock.env.MockEnvironment;
import org.springframework.security.access.hierarchicalroles.RoleHierarchy;
import org.springframework.security.access.hierarchicalroles.RoleHierarchyImpl;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.web.servlet.function.RouterFunction;
import org.springframework.web.servlet.function.RouterFunctions;
import org.springframework.web.servlet.function.ServerResponse;

/** The console as a guest in an application. */
@Tag(Suite.LONG)
class HostTest {
    private final WebApplicationContextRunner runner = new WebApplicationContextRunner()
            .withConfiguration(AutoConfigurations.of(TenureConsoleAutoConfiguration.class));

    /** Lets everyone in, checks no token, and has a login page of its own. */
    static class Careless {
        @Bean
        SecurityFilterChain chain(HttpSecurity http) {
            return http.authorizeHttpRequests(all -> all.anyRequest().permitAll())
                    .csrf(csrf -> csrf.disable())
                    .formLogin(login -> login.loginPage("/door"))
                    .build();
        }

        @Bean
        RoleHierarchy hierarchy() {
            return RoleHierarchyImpl.fromHierarchy("ROLE_CLERK > compliance");
        }

        @Bean
        RouterFunction<ServerResponse> door() {
            return RouterFunctions.route()
                    .GET(
                            "/door",
                            request -> ServerResponse.ok()
                                    .contentType(MediaType.TEXT_HTML)
                                    .body("Our door<form method=post action=door><button>Sign in</button></form>"))
                    .build();
        }
    }

    static class Narrow {
        @Bean
        SecurityFilterChain chain(HttpSecurity http) {
            return http.securityMatcher("/ward").build();
        }
    }

    @Test
    void isOffByDefaultAndRefusesToStartWithoutSpringSecurity() {
        runner.run(context -> assertThat(context).hasNotFailed().doesNotHaveBean("tenureConsole"));
        WebApplicationContextRunner on = runner.withPropertyValues("tenure.console.enabled=true");
        for (WebApplicationContextRunner without : List.of(
                on,
                on.withClassLoader(new FilteredClassLoader("org.springframework.security"))
                        .withBean("springSecurityFilterChain", Object.class))) {
            without.run(context ->
                    assertThat(context).getFailure().hasMessageContaining("does not start without Spring Security"));
        }
    }

    @Test
    void leavesTheApplicationsRoutesAndErrorPagesAsTheyWere() {
        List<List<String>> answers = new ArrayList<>();
        for (boolean enabled : List.of(false, true)) {
            try (Hospital hospital =
                    new Hospital(TestDatabase.Kind.H2, List.of(), "tenure.console.enabled=" + enabled)) {
                Client clerk = Client.signedIn(hospital, "clerk", "/ward");
                assertThat(clerk.open("/tenure/").status()).isEqualTo(enabled ? 403 : 404);
                answers.add(List.of(
                        describe(new Client(hospital).open("/ward")),
                        describe(clerk.open("/ward")),
                        describe(clerk.open("/missing")),
                        describe(clerk.post(hospital.url("/ward"), Map.of()))));
            }
        }
        assertThat(answers.get(1)).isEqualTo(answers.get(0));
        assertThat(String.join("\n", answers.get(1)))
                .containsSubsequence("please sign in", "200 ward", "404 whitelabel", "403 whitelabel");
    }

    private static String describe(Client client) {
        return client.status() + " " + client.text().replaceFirst("(?<=fallback\\.).*(?=there was)", "")
                + new TreeSet<>(client.response().headers().keySet());
    }

    @Test
    void guardsItselfBehindAnApplicationThatGuardsNothing() {
        try (Hospital hospital = new Hospital(
                TestDatabase.Kind.H2,
                List.of(Careless.class),
                "server.servlet.context-path=/app",
                "tenure.console.path=/admin/records/",
                "tenure.console.authorities.read=compliance",
                "tenure.console.query.max-rows=2",
                "tenure.console.query.hidden-tables=vital")) {
            assertThat(new Client(hospital).open("/app/admin/records/query").text())
                    .startsWith("our door");
            assertThat(new Client(hospital).open("/app/ward").text()).isEqualTo("ward");
            assertThat(Client.signedIn(hospital, "reader", "/app/admin/records/query")
                            .status())
                    .isEqualTo(403);

            Client clerk =
                    Client.signedIn(hospital, "clerk", "/app/admin/records").follow("Query");
            assertThat(clerk.press("Run", "sql", "select email from patient order by 1")
                            .text())
                    .contains("ben@", "first 2 rows")
                    .doesNotContain("cem@");
            assertThat(clerk.response().header("Content-Security-Policy"))
                    .startsWith("default-src 'none'")
                    .doesNotContain("unsafe");
            assertThat(clerk.response().header("Cache-Control")).isEqualTo("no-store");
            assertThat(clerk.press("Run", "sql", "select * from vital").status())
                    .isEqualTo(400);
            assertThat(clerk.press("Run", "sql", "select * from patient", "_tenure_csrf", null)
                            .status())
                    .isEqualTo(403);
        }
    }

    @Test
    void refusesEveryoneWhereNoFilterChainCoversIt() {
        try (Hospital hospital = new Hospital(TestDatabase.Kind.H2, List.of(Narrow.class))) {
            Client client = new Client(hospital).open("/tenure/");
            assertThat(client.status()).isEqualTo(403);
            assertThat(client.text()).contains("does not cover /tenure");
        }
    }

    @ParameterizedTest
    @CsvSource({"path,/", "path,tenure", "query.max-rows,0", "query.timeout,5ms", "authorities.read,' '"})
    void namesASettingThatIsNotValid(String name, String value) {
        assertThatThrownBy(
                        () -> ConsoleSettings.of(new MockEnvironment().withProperty("tenure.console." + name, value)))
                .hasMessageContaining("tenure.console." + name);
    }

    @Test
    void metadataNamesEverySettingWithItsDefault() throws IOException {
        JsonObject metadata = JsonParser.parseString(
                        Files.readString(Path.of("src/main/resources/META-INF/spring-configuration-metadata.json")))
                .getAsJsonObject();
        MockEnvironment defaults = new MockEnvironment();
        List<String> names = new ArrayList<>();
        metadata.getAsJsonArray("properties").forEach(element -> {
            JsonObject property = element.getAsJsonObject();
            names.add(property.get("name").getAsString().replaceAll("^tenure.console.|-", ""));
            if (property.has("defaultValue")) {
                defaults.setProperty(
                        property.get("name").getAsString(),
                        property.get("defaultValue").getAsString());
            }
        });
        assertThat(ConsoleSettings.of(defaults)).isEqualTo(ConsoleSettings.of(new MockEnvironment()));
        assertThat(names)
                .containsExactlyInAnyOrderElementsOf(
                        Stream.concat(Stream.of("enabled"), settings(ConsoleSettings.class))
                                .toList());
    }

    private static Stream<String> settings(Class<?> type) {
        return Arrays.stream(type.getRecordComponents())
                .flatMap(part -> part.getType().isRecord()
                        ? settings(part.getType()).map(name -> part.getName() + "." + name)
                        : Stream.of(part.getName().toLowerCase(Locale.ROOT)));
    }
}
