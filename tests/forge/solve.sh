#!/bin/sh
# Halmos's solver: Yices, told that x * 0 = 0, x * 1 = x and x * y = y * x.
#
# Halmos first asks with multiplication as an unknown function, which is quick, and if that proves nothing, with the real
# one, which on 256 bits may never end. OpenZeppelin's Math chooses between two values by multiplying with 0 or 1, so
# without these facts no proof about it succeeds at the first asking.
word='(_ BitVec 256)' zero='(_ bv0 256)' one='(_ bv1 256)'
unknown="(ite (bvule x y) (f_evm_product x y) (f_evm_product y x))"
product="(ite (or (= x $zero) (= y $zero)) $zero (ite (= x $one) y (ite (= y $one) x $unknown)))"
sed "s/^(declare-fun f_evm_bvmul_256 \(.*\)/(declare-fun f_evm_product \1 \
(define-fun f_evm_bvmul_256 ((x $word) (y $word)) $word $product)/" "$1" | yices-smt2 --smt2-model-format --bvconst-in-decimal
