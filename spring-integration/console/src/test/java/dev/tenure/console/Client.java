package dev.tenure.console;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jsoup.Connection;
import org.jsoup.Jsoup;
import org.jsoup.nodes.Document;
import org.jsoup.nodes.Element;
import org.jsoup.nodes.FormElement;

/** Someone who follows links and sends forms, without the cost of a browser. */
final class Client {
    private final Connection session =
            Jsoup.newSession().ignoreHttpErrors(true).ignoreContentType(true).header("Accept", "text/html");
    private final Hospital hospital;
    private Connection.Response response;
    private Document page;

    Client(Hospital hospital) {
        this.hospital = hospital;
    }

    /** Goes to a page, and signs in where that leads. */
    static Client signedIn(Hospital hospital, String user, String path) {
        return new Client(hospital).open(path).press("Sign in", "username", user, "password", Hospital.PASSWORD);
    }

    Client open(String path) {
        return send(session.newRequest(path.startsWith("/") ? hospital.url(path) : path));
    }

    Client follow(String words) {
        return open(page.select("a").stream()
                .filter(a -> a.text().equalsIgnoreCase(words))
                .findFirst()
                .orElseThrow(this::shown)
                .absUrl("href"));
    }

    /** Presses a button, with the fields of its form as they are but for those given as name and value. A null removes one. */
    Client press(String words, String... fields) {
        Element button = page.select("button").stream()
                .filter(b -> b.text().equals(words) || b.attr("aria-label").equals(words))
                .findFirst()
                .orElseThrow(this::shown);
        FormElement form = (FormElement) button.closest("form");
        Map<String, String> data = new HashMap<>();
        form.formData().forEach(field -> data.put(field.key(), field.value()));
        form.select("button[name]").forEach(other -> data.remove(other.attr("name")));
        if (button.hasAttr("name")) {
            data.put(button.attr("name"), button.val());
        }
        for (int i = 0; i < fields.length; i += 2) {
            data.put(fields[i], fields[i + 1]);
        }
        data.values().removeIf(Objects::isNull);
        return post(button.hasAttr("formaction") ? button.absUrl("formaction") : form.absUrl("action"), data);
    }

    Client post(String url, Map<String, String> data) {
        return send(session.newRequest(url).method(Connection.Method.POST).data(data));
    }

    /** The value by which the page's list of tables names one. */
    String table(String name) {
        return page.select("option").stream()
                .filter(option -> option.text().toLowerCase(Locale.ROOT).startsWith(name + " "))
                .findFirst()
                .orElseThrow(this::shown)
                .val();
    }

    private Client send(Connection request) {
        try {
            response = request.execute();
            page = response.parse();
            return this;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private AssertionError shown() {
        return new AssertionError("Not on this page: " + page.text());
    }

    Document page() {
        return page;
    }

    Connection.Response response() {
        return response;
    }

    int status() {
        return response.statusCode();
    }

    /** In lower case, since H2 stores names in upper case. */
    String text() {
        return page.text().toLowerCase(Locale.ROOT);
    }
}
