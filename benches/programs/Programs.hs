-- Native lazy code: the limit for the deterministic programs.
import System.Environment (getArgs)

data Nat = Z | S Nat
nat :: Int -> Nat
nat n = if n == 0 then Z else S (nat (n - 1))
int :: Nat -> Int
int Z = 0
int (S n) = 1 + int n

app [] ys = ys
app (x : xs) ys = x : app xs ys
nrev [] = []
nrev (x : xs) = app (nrev xs) [x]

leq Z _ = True
leq (S _) Z = False
leq (S x) (S y) = leq x y
dec Z = Z
dec (S x) = x
takNat x y z = if leq x y then z else takNat (takNat (dec x) y z) (takNat (dec y) z x) (takNat (dec z) x y)
tak :: Int -> Int -> Int -> Int
tak x y z = if x <= y then z else tak (tak (x - 1) y z) (tak (y - 1) z x) (tak (z - 1) x y)

sieve :: [Int] -> [Int]
sieve [] = []
sieve (p : xs) = p : sieve [x | x <- xs, x `mod` p /= 0]

pipeline :: Int -> Int
pipeline n = foldl (+) 0 (take n (filter (\x -> x `mod` 3 == 1) (map (\x -> x * x `mod` 1009) (iterate (+ 1) 1))))

main = do
  name : args <- getArgs
  print $ case (name, map read args) of
    ("nrev", [n]) -> sum (nrev [1 .. n])
    ("takNat", [x, y, z]) -> int (takNat (nat x) (nat y) (nat z))
    ("tak", [x, y, z]) -> tak x y z
    ("sieve", [n]) -> sum (sieve [2 .. n])
    ("pipeline", [n]) -> pipeline n
