package dev.tenure.console.internal.web;

import static dev.tenure.console.internal.web.HtmlParts.empty;
import static dev.tenure.console.internal.web.HtmlParts.hidden;
import static j2html.TagCreator.a;
import static j2html.TagCreator.form;
import static j2html.TagCreator.text;

import dev.tenure.Tenure;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.engine.EngineHost;
import dev.tenure.internal.engine.EngineHostProvider;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.storage.shadow.Workspace;
import j2html.tags.DomContent;
import j2html.tags.specialized.ATag;
import j2html.tags.specialized.FormTag;
import jakarta.annotation.Nullable;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpSession;
import java.time.Instant;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;

/** One request from someone who has passed the gate, and what a page needs to answer it. */
public final class ConsoleRequest {
    private static final String SESSION = "dev.tenure.console.";

    private final HttpServletRequest request;
    private final AccessCheck.Visitor visitor;
    private final Tenure tenure;
    private final ConsoleSettings settings;
    private @Nullable Settings known;

    ConsoleRequest(HttpServletRequest request, AccessCheck.Visitor visitor, Tenure tenure, ConsoleSettings settings) {
        this.request = request;
        this.visitor = visitor;
        this.tenure = tenure;
        this.settings = settings;
    }

    public Tenure tenure() {
        return tenure;
    }

    public EngineHost host() {
        return ((EngineHostProvider) tenure).host();
    }

    /** Before the first policy there is none, and the page then says so. */
    public RetentionEngine engine() {
        return host().engine()
                .orElseThrow(() -> new EarlyReply(Reply.page(
                        "No policy yet",
                        "",
                        empty(
                                "This page has nothing to show until the database has a policy.",
                                to("/policies", "Go to the policies")))));
    }

    public <T> T read(Function<Workspace, T> work) {
        return engine().spaces().run(work);
    }

    public ConsoleSettings settings() {
        return settings;
    }

    /** The time by Tenure's clock, in its zone. */
    public ZonedDateTime now() {
        if (known == null) {
            known = host().settings();
        }
        return known.clock().instant().atZone(ZoneId.of(known.zone()));
    }

    /** A date in Tenure's zone, with its time unless that is midnight. */
    public String when(Instant instant) {
        ZonedDateTime at = instant.atZone(now().getZone());
        return at.toLocalDate()
                + (at.toLocalTime().equals(LocalTime.MIDNIGHT)
                        ? ""
                        : " " + at.toLocalTime().truncatedTo(ChronoUnit.MINUTES));
    }

    public boolean may(Right right) {
        return visitor.rights().contains(right);
    }

    AccessCheck.Visitor visitor() {
        return visitor;
    }

    /** A field of the form or the address; empty if there is none. */
    public String given(String name) {
        return Objects.requireNonNullElse(request.getParameter(name), "");
    }

    /** A number that the console itself put into an address. */
    public long number(String name, long absent) {
        try {
            return given(name).isEmpty() ? absent : Long.parseLong(given(name));
        } catch (NumberFormatException e) {
            throw EarlyReply.notFound("That address is damaged. Start again from the menu.");
        }
    }

    public String url(String path) {
        return request.getContextPath() + settings.path() + path;
    }

    public ATag to(String path, String words) {
        return a(words).withHref(url(path));
    }

    /** A link to a row's record for someone who may read it, and else just the words. */
    public DomContent toRecord(long rowId, String words) {
        return may(Right.READ) ? to("/record?row=" + rowId, words) : text(words);
    }

    /** Every form is posted, so that what was typed stays out of addresses and access logs. */
    public FormTag post(String path, DomContent... fields) {
        return form(fields)
                .withMethod("post")
                .withAction(url(path))
                .with(visitor.tokens().stream().map(token -> hidden(token.getParameterName(), token.getToken())));
    }

    /** Goes on to another page, which says what was done. */
    public Reply done(String path, List<String> messages) {
        keep("notice", messages);
        return new Reply.Redirect(path);
    }

    List<String> takeNotice() {
        List<String> messages = kept("notice", String[].class).map(List::of).orElse(List.of());
        if (!messages.isEmpty()) {
            request.getSession().removeAttribute(SESSION + "notice");
        }
        return messages;
    }

    /** As JSON, which any session store can hold. It must have no row value in it. */
    public void keep(String name, Object value) {
        request.getSession().setAttribute(SESSION + name, Json.write(value));
    }

    public <T> Optional<T> kept(String name, Class<T> type) {
        HttpSession session = request.getSession(false);
        return session != null && session.getAttribute(SESSION + name) instanceof String json
                ? Optional.of(Json.read(json, type))
                : Optional.empty();
    }
}
