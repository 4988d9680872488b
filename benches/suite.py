"""The benchmarks: for each, the commands that do the work and the result that they must print."""
import dataclasses
import pathlib
import re
import shlex
import subprocess

from measure import Job

PROGRAMS = pathlib.Path(__file__).resolve().parent / "programs"
CHR = {"chr_leq": (60, 60), "chr_primes": (20000, 21171191), "chr_union_find": (300000, 150000),
       "chr_paths": (200, 1407678), "chr_queens": (9, 352)}

# What union-find leaves of so many elements, as SWI-Prolog counts it.
CLASSES = {100000: 50001, 1000000: 500000}


class Suite:
    def __init__(self, binary, scratch):
        self.binary = binary
        self.scratch = scratch

    def peers(self):
        def work(expected, **systems):
            return {system: Job(expected=expected, **how) for system, how in systems.items()}

        solve, count, ghc = self.solve, self.count, self.ghc
        tak_nat = "int(takNat(nat(27), nat(18), nat(9)))"
        rows = {
            "nrev": work(33558528, acrwl=solve("sum(nrev(range(1, 8192)))"),
                         maude=reduce("sum(nrev(range(1, 8192)), 0)"),
                         swipl=swipl("numlist(1, 8192, L), nrev(L, M), sum_list(M, R)"), ghc=ghc("nrev", 8192)),
            "takNat": work(18, acrwl=solve(tak_nat), maude=reduce(tak_nat), ghc=ghc("takNat", 27, 18, 9),
                           swipl=swipl("nat(27, X), nat(18, Y), nat(9, Z), tak_nat(X, Y, Z, N), int(N, R)")),
            "tak": work(18, acrwl=solve("tak(27, 18, 9)"), maude=reduce("tak(27, 18, 9)"),
                        swipl=swipl("tak(27, 18, 9, R)"), ghc=ghc("tak", 27, 18, 9)),
            "sieve": work(121013308, acrwl=solve("sum(sieve(range(2, 50000)))"),
                          maude=reduce("sum(sieve(range(2, 50000)), 0)"),
                          swipl=swipl("numlist(2, 50000, L), sieve(L, M), sum_list(M, R)"), ghc=ghc("sieve", 50000)),
            "queens": work(14200, acrwl=count("place(mset(range(1, 12)), []) == rows"),
                           swipl=swipl("numlist(1, 12, L), aggregate_all(count, place(L, [], _), R)")),
            "permsort": work(1, acrwl=count("sorted(perm(reverse(range(1, 20)))) == r"),
                             swipl=swipl("numlist(1, 20, L), reverse(L, M), aggregate_all(count, psort(M, 0, _), R)")),
            "half": work(15000, acrwl=solve("int(half(nat(30000)))"),
                         swipl=swipl("nat(30000, N), add(X, X, N), int(X, R)")),
            "zebra": work(300, acrwl=count("zebra(300) == r"), swipl=swipl("aggregate_all(count, zebra(300, _), R)")),
            "walk": work(300000, acrwl=solve("walk(0, links(300000), 0)"),
                         maude=reduce("walk(0, links(0, 300000, none), 0)")),
            "unify": work(41503, acrwl=count("Mix(a, Mix(b, Mix(c, d))) == Mix(e, Mix(f, Mix(g, h)))", "soup.acrwl"),
                          maude=maude("unify in SOUP : mix(A, B, C, D) =? mix(E, F, G, H) .", r"Unifier (\d+)")),
            "blocks": {
                "acrwl": Job(expected=24, **solve(
                    "length(plan([1, 2, 3, 4, 5, 6, 7, 8], [2, 4, 6, 1, 3, 5, 7, 8]))", "blocks.acrwl")),
                # Maude reports the state that it found, and not the way there.
                "maude": Job(expected=1, **maude(
                    "search [1] in BLOCKS : tower(1 2 3 4 5 6 7 8) =>* empty & clear(2) & on(2, 4) & on(4, 6)"
                    " & on(6, 1) & on(1, 3) & on(3, 5) & on(5, 7) & on(7, 8) & table(8) .", r"Solution (\d+)"))},
            "choose": work(5000000, acrwl=solve("choose(5000000)"), swipl=swipl("choose(5000000, R)")),
            "shared": work(1000, acrwl=count("shared(1000, 20000) == r"),
                           swipl=swipl("aggregate_all(count, shared(1000, 20000, _), R)")),
            "pipeline": work(1048566728, acrwl=solve("pipeline(2000000)"), swipl=swipl("pipeline(2000000, R)"),
                             ghc=ghc("pipeline", 2000000)),
            "litter": work(16400000, acrwl=solve("litter(20000, 0)"), swipl=swipl("litter(20000, 0, R)")),
            "capsules": work(1125000, acrwl=solve("capsules(500000)"), swipl=swipl("capsules(500000, 0, R)")),
        }
        for name, (size, expected) in CHR.items():
            tuned = swipl(f"go({size}, R)", f"{name}.chr")
            rows[name] = work(expected, acrwl=self.chr(name, size), swipl=tuned)
            # Only our copy loses its modes and options. SWI-Prolog keeps them.
            rows[f"{name}_bare"] = work(expected, acrwl=self.bare_chr(name, size), swipl=tuned)
        rows["chr_nrev"] = work(33558528, acrwl=self.chr("chr_nrev", 8192), swipl=swipl("go(8192, R)", "chr_nrev.chr"))
        return rows

    def search(self):
        return self.with_and_without(["--search", "dfs"], "queens permsort half choose litter nrev tak sieve")

    def native(self):
        return self.with_and_without(["--no-native"], "nrev takNat tak sieve pipeline queens permsort zebra")

    def with_and_without(self, flags, names):
        jobs = {name: self.peers()[name]["acrwl"] for name in names.split()}
        return {name: (job, dataclasses.replace(job, command=[*job.command, *flags])) for name, job in jobs.items()}

    def integers(self):
        program = self.scratch / "integers"

        def prepare():
            subprocess.run(["gplc", "--no-top-level", "-o", program, PROGRAMS / "integers.pl"], check=True)

        return {name: (Job(expected=expected, **self.solve(f"{name}({size})", "integers.acrwl")),
                       Job([program, name, size], expected, r"(\d+)", prepare=prepare))
                for name, size, expected in [("placements", 12, 14200), ("squares", 4, 7040), ("shortestRuler", 9, 44)]}

    def scaling(self):
        def call(function, expected=lambda n: n):
            return lambda n: Job(expected=expected(n), **self.solve(f"{function}({n})", "scaling.acrwl"))

        return {
            "walk": (100000, lambda n: Job(expected=n, **self.solve(f"walk(0, links({n}), 0)"))),
            "multisets": (100000, call("sameMsets")),
            "sets": (100000, call("sameSets")),
            "last": (100000, lambda n: Job(expected=n, **self.solve(f"last(range(1, {n}))", "scaling.acrwl"))),
            "answers": (100000, lambda n: Job(expected=n, **self.count(f"anyOf(range(1, {n})) == r"))),
            "handler_chain": (100000, call("chain")),
            "handler_wire": (100000, call("wire")),
            "handler_paths": (100000, call("relaxed", lambda n: n // 3 * 4)),
            "handler_sort": (100000, call("inPlace")),
            "chr_union_find": (100000, lambda n: Job(expected=CLASSES[n], **self.chr("chr_union_find", n))),
            "check": (10000, self.check),
        }

    def solve(self, expression, file="programs.acrwl"):
        return dict(command=[self.binary, "solve", PROGRAMS / file, f"{expression} == r"], pattern=r"r = (\d+)")

    def count(self, goal, file="programs.acrwl"):
        return dict(command=[self.binary, "solve", PROGRAMS / file, goal, "--all"])

    def chr(self, name, size, folder=PROGRAMS):
        return dict(command=[self.binary, "chr", "run", folder / f"{name}.chr", f"go({size}, R)"], pattern=r"R = (\d+)")

    def bare_chr(self, name, size):
        def prepare():
            text = re.sub(r":- chr_option.*\n", "", (PROGRAMS / f"{name}.chr").read_text())
            text = re.sub(r"\(([+?]\w+(, [+?]\w+)*)\)", lambda modes: f"/{modes[1].count(',') + 1}", text)
            (self.scratch / f"{name}.chr").write_text(text)

        return dict(self.chr(name, size, self.scratch), prepare=prepare)

    def check(self, lines):
        path = self.scratch / f"lines_{lines}.acrwl"

        def prepare():
            with path.open("w") as file:
                file.write("f0(_) -> []\n")
                for i in range(1, lines // 5 + 1):
                    file.write(f"data T{i}(a) = Leaf{i} | Node{i}(T{i}(a), a, T{i}(a))\n"
                               f"g{i} : T{i}(Int) -> List(Int)\n"
                               f"g{i}(Leaf{i}) -> f{i - 1}({i})\n"
                               f"g{i}(Node{i}(l, x, r)) -> g{i}(l) ++ [x + 1 | g{i}(r)] <== x > 0\n"
                               f"f{i}(n) -> if n == 0 then [] else g{i}(Node{i}(Leaf{i}, n, Leaf{i}))\n")

        return Job([self.binary, "check", path], expected=0, prepare=prepare)

    def ghc(self, *arguments):
        program = self.scratch / "programs"

        def prepare():
            if not program.exists():
                subprocess.run(["ghc", "-v0", "-O2", "-with-rtsopts=-A8m", "-outputdir", self.scratch,
                                "-o", program, PROGRAMS / "Programs.hs"], check=True)

        return dict(command=[program, *arguments], pattern=r"(\d+)", prepare=prepare)


def swipl(goal, file="programs.pl"):
    command = ["swipl", "--stack-limit=8g", "-q", "-g", f"{goal}, print(R), nl", "-t", "halt", PROGRAMS / file]
    return dict(command=command, pattern=r"(\d+)")


def maude(command, pattern):
    script = f"ulimit -s unlimited; exec maude -no-banner -no-wrap {shlex.quote(str(PROGRAMS / 'programs.maude'))}"
    return dict(command=["sh", "-c", script], stdin=f"{command}\nquit\n", pattern=pattern)


def reduce(term):
    return maude(f"red in PROGRAMS : {term} .", r"result \w+: (\d+)")
