package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.alert;
import static dev.tenure.console.internal.web.HtmlParts.badge;
import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.empty;
import static dev.tenure.console.internal.web.HtmlParts.fact;
import static dev.tenure.console.internal.web.HtmlParts.facts;
import static dev.tenure.console.internal.web.HtmlParts.hidden;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.line;
import static dev.tenure.console.internal.web.HtmlParts.listing;
import static dev.tenure.console.internal.web.HtmlParts.submit;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.code;
import static j2html.TagCreator.details;
import static j2html.TagCreator.each;
import static j2html.TagCreator.li;
import static j2html.TagCreator.pre;
import static j2html.TagCreator.strong;
import static j2html.TagCreator.summary;
import static j2html.TagCreator.text;
import static j2html.TagCreator.ul;

import dev.tenure.TenureException;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.console.internal.web.Right;
import dev.tenure.internal.operations.Texts;
import j2html.tags.DomContent;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Lists policies, and changes them after a preview. */
record PoliciesPage(ConsoleRequest x) {
    private static final String EXAMPLE = """
            CREATE PURGE old_addresses AS
              SELECT address FROM invoice
              WHERE issued_on < now() - INTERVAL '5 years'""";

    Reply show() {
        List<List<String>> policies = x.tenure().sql("SHOW POLICIES").get(0).rows();
        return Reply.page(
                "Policies",
                "A purge policy says when values must be gone, and a retain policy how long they must be kept. Retention wins.",
                card(
                        "In force",
                        policies.isEmpty()
                                ? empty("There is no policy yet.")
                                : listing(
                                        List.of("Name", "Kind", "What it does", "Source or action"),
                                        policies.stream().map(this::describe))),
                x.may(Right.ADMINISTER)
                        ? editor("Create or drop", null)
                        : hint("Changing policies needs the right to administer."));
    }

    Reply preview() {
        if (!x.given("edit").isEmpty()) {
            return Reply.page("Change policies", "", editor("Statements", null));
        }
        try {
            return effect("");
        } catch (TenureException e) {
            return refused(e);
        }
    }

    Reply save() {
        try {
            if (!x.given("seen").equals(fingerprint())) {
                return effect(
                                "Nothing was saved, because the policies have changed since your preview. This is the effect now.")
                        .refused();
            }
            return x.done(
                    "/policies",
                    Stream.concat(Stream.of("Saved."), run(false).stream()).toList());
        } catch (TenureException e) {
            return refused(e);
        }
    }

    private Reply refused(TenureException refusal) {
        return Reply.page("Change policies", "", editor("Statements", refusal)).refused();
    }

    private Reply.Page effect(String problem) {
        String seen = fingerprint();
        return Reply.page(
                "Preview the change",
                "Nothing has been saved yet.",
                alert(problem),
                card("Statements", pre(x.given("sql"))),
                card(
                        "Effect",
                        ul(each(run(true), message -> li(message))).withClass("points"),
                        hint(
                                "Saving applies this to every existing row, which takes a while on large tables. It purges nothing: that is left to a sweep."),
                        x.post(
                                "/policies/save",
                                hidden("sql", x.given("sql")),
                                hidden("seen", seen),
                                line(
                                        submit("Save"),
                                        submit("Back to editing")
                                                .withClass("quiet")
                                                .withName("edit")
                                                .withValue("yes")
                                                .attr("formaction", x.url("/policies/preview"))))));
    }

    private List<String> run(boolean dryRun) {
        return x.operations().policies().change(x.given("sql"), dryRun);
    }

    /** Of the statements and of the policies that they were tried on. A browser changes the line ends on the way. */
    private String fingerprint() {
        return Texts.digest(
                x.given("sql").replaceAll("[\r\n]", ""),
                Integer.toString(x.operations().policies().version()));
    }

    private DomContent editor(String heading, @Nullable TenureException refusal) {
        return card(
                heading,
                x.post(
                        "/policies/preview",
                        new SqlEditor("SQL", x.given("sql"), EXAMPLE).render(refusal),
                        submit("Preview")),
                details(
                        summary("What can I write?"),
                        facts(
                                Stream.of(
                                        fact(
                                                "Purge",
                                                code(
                                                        "CREATE PURGE name AS SELECT columns FROM table WHERE day < now() - INTERVAL '2 years'")),
                                        fact(
                                                "Retain",
                                                code(
                                                        "CREATE RETAIN name AS SELECT * FROM table WHERE day > now() - INTERVAL '10 years'")),
                                        fact("Link to a person", code("CREATE SUBJECT table (foreign_key)")),
                                        fact(
                                                "Remove",
                                                code(
                                                        "DROP PURGE name; DROP RETAIN name; DROP SUBJECT table (foreign_key)")),
                                        fact(
                                                "Change",
                                                text(
                                                        "Drop and create the policy in one go, so that it goes on reaching older backups."))))));
    }

    /** From a row of SHOW POLICIES. */
    private List<DomContent> describe(List<String> policy) {
        String name = policy.get(0);
        String kind = policy.get(1);
        String statement = policy.get(4);
        String drop = "DROP " + kind.toUpperCase(Locale.ROOT) + " \"" + name.replace("\"", "\"\"") + "\"";
        return List.of(
                strong(name),
                badge(kind.equals("purge") ? Tone.WARN : kind.equals("retain") ? Tone.INFO : Tone.PLAIN, kind),
                each(text(policy.get(3)), when(!statement.isEmpty(), details(summary("Statement"), pre(statement)))),
                statement.isEmpty() || !x.may(Right.ADMINISTER)
                        ? text(policy.get(2))
                        : line(
                                x.post(
                                        "/policies/preview",
                                        hidden("sql", drop + ";\n" + statement),
                                        hidden("edit", "yes"),
                                        submit("Change")
                                                .withClass("quiet small")
                                                .attr("aria-label", "Change " + name)),
                                x.post(
                                        "/policies/preview",
                                        hidden("sql", drop),
                                        submit("Drop").withClass("quiet small").attr("aria-label", "Drop " + name))));
    }
}
