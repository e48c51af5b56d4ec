package dev.tenure.samples.clinic;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Tenure;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.net.CookieManager;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.springframework.context.ConfigurableApplicationContext;

class OpenDayIT {
    private final HttpClient client = HttpClient.newBuilder()
            .cookieHandler(new CookieManager())
            .followRedirects(HttpClient.Redirect.NORMAL)
            .build();

    @Test
    void printedPasswordOpensTheConsoleAndADeletedVisitIsArchived() throws Exception {
        ByteArrayOutputStream printed = new ByteArrayOutputStream();
        try (ConfigurableApplicationContext clinic = OpenDay.open(new PrintStream(printed, true, UTF_8))) {
            String said = printed.toString(UTF_8);
            URI console = URI.create(find(said, "Console: +(http://127\\.0\\.0\\.1:\\S+)"));

            String login = get(console);
            assertThat(login).contains("password").doesNotContain("Overview");
            assertThat(post(
                            console.resolve("/login"),
                            login,
                            "username=" + find(said, "User: +(\\S+)") + "&password=" + find(said, "Password: +(\\S+)")))
                    .contains("Overview", "held by case-17", "reading");

            String desk = get(console.resolve("/"));
            assertThat(clinic.getBean(Tenure.class).archive().history(Patient.class, 1L))
                    .isEmpty();
            post(console.resolve("/"), desk, "visit=" + find(desk, "value=(\\d+)>Delete</button> Ada"));
            assertThat(clinic.getBean(Tenure.class).archive().history(Patient.class, 1L))
                    .hasSize(1);
        }
    }

    private String get(URI page) throws Exception {
        return send(HttpRequest.newBuilder(page));
    }

    private String post(URI action, String form, String fields) throws Exception {
        return send(HttpRequest.newBuilder(action)
                .header("Content-Type", "application/x-www-form-urlencoded")
                .POST(HttpRequest.BodyPublishers.ofString(
                        fields + "&_csrf=" + find(form, "name=\"_csrf\"[^>]* value=\"([^\"]+)"))));
    }

    private String send(HttpRequest.Builder request) throws Exception {
        return client.send(request.header("Accept", "text/html").build(), HttpResponse.BodyHandlers.ofString())
                .body();
    }

    private static String find(String text, String pattern) {
        return Pattern.compile(pattern)
                .matcher(text)
                .results()
                .findFirst()
                .orElseThrow()
                .group(1);
    }
}
