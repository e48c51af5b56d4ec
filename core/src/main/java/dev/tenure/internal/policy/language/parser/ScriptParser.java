package dev.tenure.internal.policy.language.parser;

import dev.tenure.StatementException;
import dev.tenure.internal.common.Spelling;
import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.policy.language.Position;
import dev.tenure.internal.policy.language.Query;
import dev.tenure.internal.policy.language.QueryBoxInput;
import dev.tenure.policy.Policy;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Parses a script of the policy language into statements. The language's own few keywords are read here, and each
 * SELECT by JSqlParser.
 */
public final class ScriptParser {
    static final List<String> OPTIONS = List.of("start_at", "if_null", "keys", "root", "after_delete");

    private final String text;
    private final List<Token> tokens;
    private int next;

    private ScriptParser(String text, List<Token> tokens) {
        this.text = text;
        this.tokens = tokens;
    }

    /** Whatever the text, this returns or throws a {@link StatementException}. */
    public static List<Instruction> parse(String script) {
        Lexer lexer = new Lexer(script);
        List<Instruction> statements = lexer.statements().stream()
                .map(tokens -> new ScriptParser(lexer.script(), tokens).statement())
                .toList();
        if (statements.isEmpty()) {
            throw new Position(1, 1).refuse("there is no statement. Try SHOW POLICIES.");
        }
        return statements;
    }

    /** Reads the one SELECT or SELECT ARCHIVE that a query box takes, and refuses all else. */
    public static QueryBoxInput input(String text) {
        if (text.length() > QueryBoxInput.MAX_LENGTH) {
            throw new Position(1, 1)
                    .refuse("a query has at most " + QueryBoxInput.MAX_LENGTH + " characters. Shorten it.");
        }
        Lexer lexer = new Lexer(text);
        List<List<Token>> statements = lexer.statements();
        if (statements.isEmpty()) {
            throw new Position(1, 1).refuse("there is no query. Write a SELECT.");
        }
        if (statements.size() > 1) {
            throw statements.get(1).get(0).at().refuse("a second statement begins here. Run one query at a time.");
        }
        return new ScriptParser(lexer.script(), statements.get(0)).input();
    }

    private QueryBoxInput input() {
        Token select = peek();
        if (!accept("select")) {
            throw select.at().refuse("a query only reads. Begin it with SELECT or SELECT ARCHIVE.");
        }
        // A live table may have a column of that name.
        boolean archive =
                peek().is("archive") && Stream.of("from", ",", ".", "as").noneMatch(tokens.get(next + 1)::is);
        next += archive ? 1 : 0;
        return new QueryBoxInput(select.at(), archive, query(select, !archive));
    }

    private Instruction statement() {
        Position at = peek().at();
        Instruction statement;
        if (accept("create")) {
            statement = accept("subject") ? subject(at, true) : create(at);
        } else if (accept("drop")) {
            statement = accept("subject") ? subject(at, false) : accept("accepted") ? copy(at, false) : drop(at);
        } else if (accept("accept")) {
            statement = copy(at, true);
        } else if (accept("show")) {
            expect("policies");
            statement = new Instruction.ShowPolicies(at);
        } else if (accept("purge")) {
            statement = new Instruction.Purge(at, name("a policy's name"));
        } else if (accept("reinstate")) {
            statement = new Instruction.Reinstate(at, numbers());
        } else if (peek().is("select")) {
            Token select = tokens.get(next++);
            if (!accept("archive")) {
                throw at.refuse("only SELECT ARCHIVE is supported. Query live tables with the database's own tools.");
            }
            statement = new Instruction.SelectArchive(at, query(select, false));
        } else {
            throw at.refuse(peek().shown()
                    + " begins no statement. Use CREATE PURGE, CREATE RETAIN, CREATE SUBJECT, ACCEPT COPY, DROP, SHOW POLICIES,"
                    + " PURGE, REINSTATE or SELECT ARCHIVE.");
        }
        if (peek().kind() != Token.Kind.END) {
            throw unexpected("a semicolon");
        }
        return statement;
    }

    private Instruction create(Position at) {
        Policy.Kind kind = kind();
        boolean exact = peek().is("exact")
                && !tokens.get(next + 1).is("as")
                && !tokens.get(next + 1).is("with");
        if (exact && kind == Policy.Kind.PURGE) {
            throw peek().at().refuse("EXACT is for retention. Remove it, or write CREATE RETAIN EXACT.");
        }
        next += exact ? 1 : 0;
        if (peek().is("as")) {
            throw unexpected("the policy's name");
        }
        Identifier name = name("the policy's name");
        Map<String, Identifier> options = accept("with") ? options() : Map.of();
        expect("as");
        Token select = peek();
        expect("select");
        String written = text.substring(
                tokens.get(0).start(), tokens.get(tokens.size() - 2).end());
        return new Instruction.CreatePolicy(at, kind, exact, name, options, query(select, false), written);
    }

    private Map<String, Identifier> options() {
        Map<String, Identifier> options = new LinkedHashMap<>();
        expect("(");
        do {
            Identifier option = name("an option");
            String key = option.text().toLowerCase(Locale.ROOT);
            if (!OPTIONS.contains(key)) {
                throw option.at()
                        .refuse("there is no option " + option + ". " + Spelling.suggest(option.brief(), OPTIONS));
            }
            expect("=");
            if (options.put(
                            key,
                            peek().kind() == Token.Kind.TEXT
                                    ? tokens.get(next++).name()
                                    : name("its value in single quotes, as in after_delete = '30 days'"))
                    != null) {
                throw option.at().refuse("the option " + option + " is given twice. Keep one.");
            }
        } while (accept(","));
        expect(")");
        return options;
    }

    private Instruction drop(Position at) {
        Policy.Kind kind = kind();
        next += kind == Policy.Kind.RETAIN
                        && peek().is("exact")
                        && tokens.get(next + 1).isName()
                ? 1
                : 0;
        boolean ifExists = peek().is("if") && tokens.get(next + 1).is("exists");
        next += ifExists ? 2 : 0;
        return new Instruction.DropPolicy(at, kind, name("the policy's name"), ifExists);
    }

    private Instruction subject(Position at, boolean create) {
        List<Identifier> table = names(".", "a table, as in invoice (customer_id)");
        expect("(");
        List<Identifier> columns = names(",", "a column of the foreign key");
        expect(")");
        List<Identifier> parent = accept("references") ? names(".", "the data subject's table") : List.of();
        Identifier by = !parent.isEmpty() && accept("(") ? name("its unique column") : null;
        if (by != null) {
            expect(")");
        }
        return new Instruction.Subject(at, create, table, columns, parent, by);
    }

    private Instruction copy(Position at, boolean accept) {
        expect("copy");
        return new Instruction.AcceptCopy(
                at,
                accept,
                peek().kind() == Token.Kind.TEXT
                        ? tokens.get(next++).text()
                        : names(".", "the name that the report gives").stream()
                                .map(Identifier::text)
                                .collect(Collectors.joining(".")));
    }

    private Policy.Kind kind() {
        if (accept("purge")) {
            return Policy.Kind.PURGE;
        }
        if (accept("retain")) {
            return Policy.Kind.RETAIN;
        }
        throw unexpected("PURGE, RETAIN or SUBJECT");
    }

    private Query query(Token select, boolean groups) {
        List<Token> rest =
                Stream.concat(Stream.of(select), tokens.stream().skip(next)).toList();
        next = tokens.size() - 1;
        return new QueryReader(new ParserInput(rest), groups).read();
    }

    private List<Identifier> names(String separator, String what) {
        List<Identifier> names = new ArrayList<>();
        do {
            names.add(name(what));
        } while (accept(separator));
        return names;
    }

    private List<Long> numbers() {
        List<Long> numbers = new ArrayList<>();
        do {
            if (peek().kind() != Token.Kind.NUMBER || !peek().text().matches("\\d{1,18}")) {
                throw unexpected("a snapshot's archive_sequence");
            }
            numbers.add(Long.valueOf(tokens.get(next++).text()));
        } while (accept(","));
        return numbers;
    }

    private Identifier name(String what) {
        if (!peek().isName()) {
            throw unexpected(what);
        }
        return tokens.get(next++).name();
    }

    private void expect(String word) {
        if (!accept(word)) {
            throw unexpected(word.toUpperCase(Locale.ROOT));
        }
    }

    private boolean accept(String word) {
        boolean found = peek().is(word);
        next += found ? 1 : 0;
        return found;
    }

    private Token peek() {
        return tokens.get(next);
    }

    private StatementException unexpected(String expected) {
        return peek().at().refuse(peek().shown() + " does not fit here. Write " + expected + ".");
    }
}
