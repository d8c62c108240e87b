; The functions that `operations.rs` calls. They use only what the BPF back end has: 64-bit
; arithmetic, and 128-bit addition, logic and shifts by a constant.
target datalayout = "e-m:e-p:64:64-i64:64-i128:128-n32:64-S128"
target triple = "bpfel"

attributes #0 = { alwaysinline nounwind }

; Memory

declare void @sol_memcpy_(ptr, ptr, i64)
declare void @sol_memmove_(ptr, ptr, i64)
declare void @sol_memset_(ptr, i8, i64)
declare void @sol_memcmp_(ptr, ptr, i64, ptr)

define void @memory.memcpy(ptr %to, ptr %from, i64 %length) #0 {
  call void @sol_memcpy_(ptr %to, ptr %from, i64 %length)
  ret void
}

define void @memory.memmove(ptr %to, ptr %from, i64 %length) #0 {
  call void @sol_memmove_(ptr %to, ptr %from, i64 %length)
  ret void
}

define void @memory.memset(ptr %to, i8 zeroext %byte, i64 %length) #0 {
  call void @sol_memset_(ptr %to, i8 zeroext %byte, i64 %length)
  ret void
}

define i32 @memcmp(ptr %left, ptr %right, i64 %length) #0 {
  %answer = alloca i32
  call void @sol_memcmp_(ptr %left, ptr %right, i64 %length, ptr %answer)
  %order = load i32, ptr %answer
  ret i32 %order
}

; Words

define internal i64 @top(i128 %n) #0 {
  %shifted = lshr i128 %n, 64
  %word = trunc i128 %shifted to i64
  ret i64 %word
}

define internal i128 @join(i64 %top, i64 %bottom) #0 {
  %top.wide = zext i64 %top to i128
  %bottom.wide = zext i64 %bottom to i128
  %raised = shl i128 %top.wide, 64
  %n = or i128 %raised, %bottom.wide
  ret i128 %n
}

; Multiplication

; The top word of a × b, from 32-bit digits. No sum overflows, as (2³² − 1)² + 2 × (2³² − 1) < 2⁶⁴.
define internal i64 @carry(i64 %a, i64 %b) #0 {
  %a1 = lshr i64 %a, 32
  %b1 = lshr i64 %b, 32
  %a0 = and i64 %a, u0xffffffff
  %b0 = and i64 %b, u0xffffffff
  %p00 = mul i64 %a0, %b0
  %p01 = mul i64 %a0, %b1
  %p10 = mul i64 %a1, %b0
  %p11 = mul i64 %a1, %b1
  %p00.top = lshr i64 %p00, 32
  %p10.top = lshr i64 %p10, 32
  %p10.bottom = and i64 %p10, u0xffffffff
  %column = add i64 %p00.top, %p10.bottom
  %middle = add i64 %column, %p01
  %middle.top = lshr i64 %middle, 32
  %carries = add i64 %middle.top, %p10.top
  %top = add i64 %carries, %p11
  ret i64 %top
}

define i128 @wide.mul(i128 %a, i128 %b) #0 {
  %a0 = trunc i128 %a to i64
  %b0 = trunc i128 %b to i64
  %a1 = call i64 @top(i128 %a)
  %b1 = call i64 @top(i128 %b)
  %bottom = mul i64 %a0, %b0
  %carry = call i64 @carry(i64 %a0, i64 %b0)
  %p01 = mul i64 %a0, %b1
  %p10 = mul i64 %a1, %b0
  %cross = add i64 %p01, %p10
  %top = add i64 %cross, %carry
  %product = call i128 @join(i64 %top, i64 %bottom)
  ret i128 %product
}

define { i64, i1 } @checked.umul.i64(i64 %a, i64 %b) #0 {
  %product = mul i64 %a, %b
  %carry = call i64 @carry(i64 %a, i64 %b)
  %overflow = icmp ne i64 %carry, 0
  %half = insertvalue { i64, i1 } poison, i64 %product, 0
  %pair = insertvalue { i64, i1 } %half, i1 %overflow, 1
  ret { i64, i1 } %pair
}

; It overflows if both top words are set, a cross product carries, or the top word wraps.
define { i128, i1 } @checked.umul.i128(i128 %a, i128 %b) #0 {
  %a1 = call i64 @top(i128 %a)
  %b1 = call i64 @top(i128 %b)
  %lesser = call i64 @llvm.umin.i64(i64 %a1, i64 %b1)
  %greater = call i64 @llvm.umax.i64(i64 %a1, i64 %b1)
  %smaller = call i128 @llvm.umin.i128(i128 %a, i128 %b)
  %factor = trunc i128 %smaller to i64
  %cross = mul i64 %greater, %factor
  %cross.top = call i64 @carry(i64 %greater, i64 %factor)
  %product = call i128 @wide.mul(i128 %a, i128 %b)
  %product.top = call i64 @top(i128 %product)
  %lost = or i64 %lesser, %cross.top
  %spilled = icmp ne i64 %lost, 0
  %wrapped = icmp ult i64 %product.top, %cross
  %overflow = or i1 %spilled, %wrapped
  %half = insertvalue { i128, i1 } poison, i128 %product, 0
  %pair = insertvalue { i128, i1 } %half, i1 %overflow, 1
  ret { i128, i1 } %pair
}

; The product of the magnitudes must be below 2¹²⁷, or equal to it if the signs differ.
define { i128, i1 } @checked.smul.i128(i128 %a, i128 %b) #0 {
  %a.size = call i128 @llvm.abs.i128(i128 %a, i1 false)
  %b.size = call i128 @llvm.abs.i128(i128 %b, i1 false)
  %unsigned = call { i128, i1 } @checked.umul.i128(i128 %a.size, i128 %b.size)
  %size = extractvalue { i128, i1 } %unsigned, 0
  %spilled = extractvalue { i128, i1 } %unsigned, 1
  %signs = xor i128 %a, %b
  %mask = ashr i128 %signs, 127
  %limit = sub i128 u0x7fffffffffffffffffffffffffffffff, %mask
  %beyond = icmp ugt i128 %size, %limit
  %overflow = or i1 %spilled, %beyond
  %flipped = xor i128 %size, %mask
  %product = sub i128 %flipped, %mask
  %half = insertvalue { i128, i1 } poison, i128 %product, 0
  %pair = insertvalue { i128, i1 } %half, i1 %overflow, 1
  ret { i128, i1 } %pair
}

; Shifts: by a whole word if bit 6 of the count is set, then by the rest.

define i128 @wide.shl(i128 %whole, i128 %by) #0 {
  %count = trunc i128 %by to i64
  %rest = and i64 %count, 63
  %near = icmp ult i64 %count, 64
  %far = shl i128 %whole, 64
  %n = select i1 %near, i128 %whole, i128 %far
  %n0 = trunc i128 %n to i64
  %n1 = call i64 @top(i128 %n)
  %top = call i64 @llvm.fshl.i64(i64 %n1, i64 %n0, i64 %rest)
  %bottom = shl i64 %n0, %rest
  %result = call i128 @join(i64 %top, i64 %bottom)
  ret i128 %result
}

define i128 @wide.lshr(i128 %whole, i128 %by) #0 {
  %count = trunc i128 %by to i64
  %rest = and i64 %count, 63
  %near = icmp ult i64 %count, 64
  %far = lshr i128 %whole, 64
  %n = select i1 %near, i128 %whole, i128 %far
  %n0 = trunc i128 %n to i64
  %n1 = call i64 @top(i128 %n)
  %top = lshr i64 %n1, %rest
  %bottom = call i64 @llvm.fshr.i64(i64 %n1, i64 %n0, i64 %rest)
  %result = call i128 @join(i64 %top, i64 %bottom)
  ret i128 %result
}

define i128 @wide.ashr(i128 %n, i128 %by) #0 {
  %sign = ashr i128 %n, 127
  %positive = xor i128 %n, %sign
  %shifted = call i128 @wide.lshr(i128 %positive, i128 %by)
  %result = xor i128 %shifted, %sign
  ret i128 %result
}

; Division, by the compiler's builtins. They take the result and both operands by address.

declare void @__udivti3(ptr, ptr, ptr)
declare void @__divti3(ptr, ptr, ptr)

define internal i128 @divide(ptr %builtin, i128 %a, i128 %b) #0 {
  %dividend = alloca i128
  %divisor = alloca i128
  %answer = alloca i128
  store i128 %a, ptr %dividend
  store i128 %b, ptr %divisor
  call void %builtin(ptr %answer, ptr %dividend, ptr %divisor)
  %quotient = load i128, ptr %answer
  ret i128 %quotient
}

define i128 @wide.udiv(i128 %a, i128 %b) #0 {
  %quotient = call i128 @divide(ptr @__udivti3, i128 %a, i128 %b)
  ret i128 %quotient
}

define i128 @wide.urem(i128 %a, i128 %b) #0 {
  %quotient = call i128 @wide.udiv(i128 %a, i128 %b)
  %covered = call i128 @wide.mul(i128 %quotient, i128 %b)
  %remainder = sub i128 %a, %covered
  ret i128 %remainder
}

define i128 @wide.sdiv(i128 %a, i128 %b) #0 {
  %quotient = call i128 @divide(ptr @__divti3, i128 %a, i128 %b)
  ret i128 %quotient
}

define i128 @wide.srem(i128 %a, i128 %b) #0 {
  %quotient = call i128 @wide.sdiv(i128 %a, i128 %b)
  %covered = call i128 @wide.mul(i128 %quotient, i128 %b)
  %remainder = sub i128 %a, %covered
  ret i128 %remainder
}
